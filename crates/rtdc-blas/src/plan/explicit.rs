//! Matrices whose entries are at hand, as products.

use std::ops::Range;

use ndarray::ArrayView2;
use rtdc_core::tree::Leaf;

use super::blocks::{Blocks, TargetEntries};
use super::product::Product;
use super::{Plan, Step};

impl<'a> Plan<'a> {
    /// Multiplies by the vectors of the leaf in `rows`, or by their transpose.
    pub fn leaf(leaf: &'a Leaf, rows: &Range<usize>, transposed: bool) -> Self {
        Self::explicit(rows, LeafVectors { leaf, transposed })
    }

    /// Multiplies the slots from 0 on by a square matrix.
    pub fn square(matrix: ArrayView2<'a, f64>) -> Self {
        Self::explicit(&(0..matrix.nrows()), matrix)
    }

    fn explicit(slots: &Range<usize>, entries: impl TargetEntries + 'a) -> Self {
        let blocks = Blocks::dense(slots.len(), slots.len());
        let slots: Vec<_> = (slots.start as u32..slots.end as u32).collect();
        let product = Product::new(slots.clone(), slots.into(), blocks, entries);
        Self { steps: vec![Step::Multiply(product)] }
    }
}

impl TargetEntries for ArrayView2<'_, f64> {
    fn entry(&self, source: usize, target: usize) -> f64 {
        self[[source, target]]
    }
}

struct LeafVectors<'a> {
    leaf: &'a Leaf,
    transposed: bool,
}

impl TargetEntries for LeafVectors<'_> {
    fn entry(&self, source: usize, target: usize) -> f64 {
        if self.transposed {
            self.leaf.vector(source)[target]
        } else {
            self.leaf.vector(target)[source]
        }
    }
}
