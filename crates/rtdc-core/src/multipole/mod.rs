//! The one-dimensional fast multipole method for the kernel `1 / (pole - x)`.
//!
//! Far from an interval the kernel is smooth, so a few nodes can stand for all the poles or
//! roots inside it. Secular sums, weights and eigenvector products all walk the same clusters.

mod basis;
mod clusters;
mod points;
pub(crate) mod sums;
mod walk;

pub use basis::{Basis, PRODUCT_BASIS};
pub(crate) use basis::{SEPARATION, SUM_BASIS, SUM_NODES, Samples};
pub use clusters::{Cluster, Clusters, Source};
pub use points::{Point, Points, Poles, Roots};
