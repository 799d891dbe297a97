//! The one-dimensional fast multipole method for the kernel `1 / (pole - x)`.
//!
//! Far from an interval the kernel is smooth, so a few nodes can stand for all the poles or
//! roots inside it. Secular sums, weights and eigenvector products all walk the same clusters.

mod basis;
mod charges;
mod clusters;
mod points;
pub(crate) mod potential;
mod span;
pub(crate) mod sums;
mod walk;

pub use basis::{BASIS, Basis};
pub(crate) use basis::{NODES, SEPARATION, SQUARE_BASIS, SQUARE_NODES, Samples};
pub(crate) use charges::Charge;
pub use clusters::{Cluster, Clusters, Interaction};
pub use points::{Point, Points, Poles, Roots};
pub use span::Span;
