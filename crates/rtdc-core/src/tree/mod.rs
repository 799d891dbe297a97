//! The merge tree: every eigenvalue, and the eigenvectors as a product of O(n)-sized factors.
//!
//! A merge reads only the first and last eigenvector rows of its parts, so the whole tree is
//! built without forming an eigenvector.

mod batch;
mod build;
mod certified;
mod cuts;
mod direct;
mod leaf;
mod lone_leaf;
mod merge;
mod signs;

use std::ops::Range;

pub use direct::Direct;
pub use leaf::Leaf;
pub(crate) use lone_leaf::{LARGEST_LONE_LEAF, solve_lone_leaf};
pub use merge::Merge;

use crate::rank_one::Placement;
use crate::stats::Stats;

/// A subproblem. Its eigenvectors occupy the slots with the numbers of its rows.
#[derive(Debug)]
pub struct Node {
    pub rows: Range<usize>,
    pub body: Body,
}

/// How a subproblem was solved.
#[derive(Debug)]
pub enum Body {
    Leaf(Leaf),
    Merged { parts: Vec<Node>, merge: Box<Merge> },
}

/// A solved matrix.
#[derive(Debug, Default)]
pub struct Tree {
    /// Ascending. A value beyond the range of doubles is infinite.
    pub values: Vec<f64>,
    /// One for each value, unless only values are kept.
    pub placements: Vec<Placement>,
    /// The last row of the eigenvectors, if end rows are kept.
    pub last_entries: Vec<f64>,
    /// The independent diagonal blocks, if factors are kept.
    pub blocks: Vec<Node>,
    pub stats: Stats,
}

impl Tree {
    /// The largest order, since slots are 32-bit.
    pub const MAX_ORDER: usize = u32::MAX as usize;
}
