//! A three-way merge as one product.
//!
//! The roots of the first update that the second does not share are formed on their own. They go
//! through the second update's rotations, and those still undeflated then join the main product as
//! further sources.

use std::ops::Range;

use rtdc_core::arithmetic::{Arch, Lanes, Simd};
use rtdc_core::rank_one::Stage;
use rtdc_core::rank_one::fused::Fusion;
use rtdc_core::with_simd;

use super::blocks::{BlockOutput, BlockRows, Blocks, Entries, Input, Meaning, TargetEntries};
use super::cauchy::{Cauchy, Direction};
use super::product::Product;
use super::{Plan, Step, poles_reaching};

impl<'a> Plan<'a> {
    /// Multiplies panels that lie within `rows` by both factors of a fused merge.
    pub fn fused([first, second]: &'a [Stage; 2], fusion: &'a Fusion, rows: &Range<usize>) -> Self {
        let overlap = &fusion.overlap;
        let poles = poles_reaching(first, 0..first.undeflated.len(), rows);
        let own_poles =
            poles_reaching(second, overlap.own_poles.iter().map(|&pole| pole as usize), rows);
        let mut sources: Vec<_> = poles.iter().map(|&pole| first.undeflated[pole]).collect();

        let roots = &overlap.own_roots;
        let mut unshared = Product::new(
            sources.clone(),
            roots.iter().map(|&root| first.undeflated[root as usize]).collect(),
            Blocks::dense(poles.len(), roots.len()),
            Unshared { first, poles: poles.clone(), roots },
        );
        sources.extend(own_poles.iter().map(|&pole| second.undeflated[pole]));
        unshared.reserved = sources.len();

        let (inherited, blocks) =
            (poles.len(), Blocks::dense(sources.len(), second.undeflated.len()));
        let direct = Cauchy::new(second, Direction::Forward, &own_poles);
        let entries = Fused { stages: [first, second], fusion, poles, direct };
        let mut main = Product::new(sources, (&second.undeflated).into(), blocks, entries);
        main.inherited = inherited;

        let (before, between) = (Step::Rotate(&first.rotations), Step::Rotate(&second.rotations));
        Self { steps: vec![before, Step::Multiply(unshared), between, Step::Multiply(main)] }
    }
}

/// Chosen columns of `U₁`.
struct Unshared<'a> {
    first: &'a Stage,
    poles: Vec<usize>,
    roots: &'a [u32],
}

impl TargetEntries for Unshared<'_> {
    fn entry(&self, source: usize, target: usize) -> f64 {
        let Stage { poles, roots, weights, scales, .. } = self.first;
        let (i, j) = (self.poles[source], self.roots[target] as usize);
        -weights[i] * scales[j] / roots.get(poles, j).beyond(poles.get(i))
    }
}

/// Rows of `U₁U₂`, then rows of `U₂`.
struct Fused<'a> {
    stages: [&'a Stage; 2],
    fusion: &'a Fusion,
    poles: Vec<usize>,
    direct: Cauchy<'a>,
}

impl Fused<'_> {
    #[inline(always)]
    fn fill_shared<S: Simd>(
        &self,
        simd: S,
        poles: &[usize],
        targets: &Range<usize>,
        rows: &mut BlockRows<'_>,
    ) {
        for column in targets.clone().step_by(Lanes::<S>::LEN) {
            let columns = self.fusion.columns(simd, self.stages, column);
            for (row, &pole) in poles.iter().enumerate() {
                rows.store(row, column - targets.start, columns.entries(pole));
            }
        }
    }
}

impl Entries for Fused<'_> {
    fn fill(&self, arch: Arch, input: &Input, output: &BlockOutput, mut rows: BlockRows<'_>) {
        let (Range { start, end }, shared) = (input.columns.clone(), self.poles.len());
        let poles = &self.poles[start.min(shared)..end.min(shared)];
        with_simd!(arch, |simd| self.fill_shared(simd, poles, output.targets(), &mut rows));
        if end > shared {
            let input = Input {
                columns: start.max(shared) - shared..end - shared,
                meaning: Meaning::Sources,
            };
            self.direct.fill(arch, &input, output, rows.below(poles.len()));
        }
    }
}
