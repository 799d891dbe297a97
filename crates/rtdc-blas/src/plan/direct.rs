//! A three-way merge as one product with the direct eigenvectors of its rank-two update.

use std::ops::Range;

use rtdc_core::arithmetic::{Arch, Lanes, Simd};
use rtdc_core::rank_two::DirectVectors;
use rtdc_core::tree::Direct;
use rtdc_core::with_simd;

use super::blocks::{BlockOutput, BlockRows, Blocks, Entries, Input};
use super::product::Product;
use super::{Plan, Step};
use crate::panel::Panel;

impl<'a> Plan<'a> {
    /// Multiplies panels that lie within `rows` by the factor of a direct merge.
    pub fn direct(merge: &'a Direct, rows: &Range<usize>) -> Self {
        let product = product(merge, false, |pole| merge.supports[pole].meets(rows));
        Self { steps: vec![Step::Rotate(&merge.rotations), Step::Multiply(product)] }
    }

    /// Multiplies this panel by the transpose of that factor.
    pub fn direct_backward(merge: &'a Direct, panel: &Panel<'_>) -> Self {
        let product = product(merge, true, |root| panel.is_filled(merge.undeflated[root]));
        Self { steps: vec![Step::Multiply(product), Step::Unrotate(&merge.rotations)] }
    }
}

fn product(merge: &Direct, transposed: bool, is_source: impl Fn(usize) -> bool) -> Product<'_> {
    let sources: Vec<usize> =
        (0..merge.undeflated.len()).filter(|&index| is_source(index)).collect();
    let slots = sources.iter().map(|&index| merge.undeflated[index]).collect();
    let blocks = Blocks::dense(sources.len(), merge.undeflated.len());
    Product::new(
        slots,
        (&merge.undeflated).into(),
        blocks,
        DirectRows { vectors: &merge.vectors, transposed, sources },
    )
}

/// Chosen rows of the eigenvector matrix, or of its transpose.
struct DirectRows<'a> {
    vectors: &'a DirectVectors,
    transposed: bool,
    sources: Vec<usize>,
}

impl DirectRows<'_> {
    #[inline(always)]
    fn fill_with<S: Simd>(
        &self,
        simd: S,
        sources: &[usize],
        targets: &Range<usize>,
        rows: &mut BlockRows<'_>,
    ) {
        for target in targets.clone().step_by(Lanes::<S>::LEN) {
            for (row, &source) in sources.iter().enumerate() {
                let entries = if self.transposed {
                    self.vectors.down_column(simd, target, source)
                } else {
                    self.vectors.along_row(simd, source, target)
                };
                rows.store(row, target - targets.start, entries);
            }
        }
    }
}

impl Entries for DirectRows<'_> {
    fn fill(&self, arch: Arch, input: &Input, output: &BlockOutput, mut rows: BlockRows<'_>) {
        let sources = &self.sources[input.columns.clone()];
        with_simd!(arch, |simd| self.fill_with(simd, sources, output.targets(), &mut rows));
    }
}
