//! A factor of the tree as steps on a panel: rotations, and products made of small blocks.
//!
//! Dense, fused and structured merges differ only in their blocks, so one runner serves them all.

mod blocks;
mod cauchy;
mod direct;
mod explicit;
mod fused;
mod product;
mod structured;

use std::ops::Range;

use rtdc_core::Context;
use rtdc_core::arithmetic::{Arch, Rotation};
use rtdc_core::rank_one::Stage;

use self::cauchy::Direction;
use self::product::Product;
pub(crate) use self::product::Scratch;
use crate::panel::Panel;
use crate::writer::Writer;

enum Step<'a> {
    Rotate(&'a [Rotation]),
    Unrotate(&'a [Rotation]),
    Multiply(Product<'a>),
}

impl Step<'_> {
    fn run(
        &self,
        panel: &mut Panel<'_>,
        scratch: &mut Scratch,
        writer: Option<&mut Writer<'_>>,
        arch: Arch,
    ) -> u64 {
        match self {
            Self::Rotate(rotations) => panel.rotate(arch, rotations.iter().copied()),
            Self::Unrotate(rotations) => {
                panel.rotate(arch, rotations.iter().rev().map(Rotation::inverse))
            }
            Self::Multiply(product) => product.run(panel, scratch, writer, arch),
        }
    }
}

/// What to do to a panel.
pub(crate) struct Plan<'a> {
    steps: Vec<Step<'a>>,
}

impl<'a> Plan<'a> {
    /// Multiplies panels that lie within `rows` by a stage's factor.
    pub fn forward(stage: &'a Stage, rows: &Range<usize>, structured: bool) -> Self {
        let poles = poles_reaching(stage, 0..stage.undeflated.len(), rows);
        let product = cauchy::product(stage, Direction::Forward, &poles, structured);
        Self { steps: vec![Step::Rotate(&stage.rotations), Step::Multiply(product)] }
    }

    /// Multiplies this panel by the transpose of a stage's factor.
    pub fn backward(stage: &'a Stage, panel: &Panel<'_>) -> Self {
        let roots: Vec<_> =
            (0..stage.undeflated.len()).filter(|&j| panel.is_filled(stage.undeflated[j])).collect();
        let product = cauchy::product(stage, Direction::Backward, &roots, true);
        Self { steps: vec![Step::Multiply(product), Step::Unrotate(&stage.rotations)] }
    }

    /// Forms the blocks once for `panels` runs, if that pays. Otherwise each run forms each block
    /// just before its use, in O(1) memory.
    pub fn for_panels(mut self, panels: usize, context: Context<'_>) -> Self {
        for step in &mut self.steps {
            if let Step::Multiply(product) = step {
                product.store_for(panels, context);
            }
        }
        self
    }

    /// Returns the flops.
    pub fn run(&self, panel: &mut Panel<'_>, scratch: &mut Scratch, context: Context<'_>) -> u64 {
        self.steps.iter().map(|step| step.run(panel, scratch, None, context.tuning.arch)).sum()
    }

    /// The same for a panel's last plan, whose last product hands its results to `writer`.
    pub fn run_into(
        &self,
        panel: &mut Panel<'_>,
        scratch: &mut Scratch,
        writer: &mut Writer<'_>,
        context: Context<'_>,
    ) -> u64 {
        let (last, others) = self.steps.split_last().expect("a plan has steps");
        let flops: u64 =
            others.iter().map(|step| step.run(panel, scratch, None, context.tuning.arch)).sum();
        flops + last.run(panel, scratch, Some(writer), context.tuning.arch)
    }
}

/// Those of `poles` whose vectors are not all zero in `rows`.
fn poles_reaching(
    stage: &Stage,
    poles: impl Iterator<Item = usize>,
    rows: &Range<usize>,
) -> Vec<usize> {
    let mut reaching = Vec::with_capacity(poles.size_hint().0);
    reaching.extend(poles.filter(|&pole| stage.supports[pole].meets(rows)));
    reaching
}
