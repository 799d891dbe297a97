//! The explicit eigenvectors of a leaf as a product.

use std::ops::Range;

use rtdc_core::tree::Leaf;

use super::blocks::{Blocks, TargetEntries};
use super::product::Product;
use super::{Plan, Step};

impl<'a> Plan<'a> {
    /// Multiplies by the vectors of the leaf in `rows`, or by their transpose.
    pub fn leaf(leaf: &'a Leaf, rows: &Range<usize>, transposed: bool) -> Self {
        let slots: Vec<_> = (rows.start as u32..rows.end as u32).collect();
        let blocks = Blocks::dense(rows.len(), rows.len());
        let product =
            Product::new(slots.clone(), slots.into(), blocks, Vectors { leaf, transposed });
        Self { steps: vec![Step::Multiply(product)] }
    }
}

struct Vectors<'a> {
    leaf: &'a Leaf,
    transposed: bool,
}

impl TargetEntries for Vectors<'_> {
    fn entry(&self, source: usize, target: usize) -> f64 {
        if self.transposed {
            self.leaf.vector(source)[target]
        } else {
            self.leaf.vector(target)[source]
        }
    }
}
