//! A factor of the tree as steps on a panel: rotations, and products made of small blocks.
//!
//! Dense, fused and structured merges differ only in their blocks, so one runner serves them all.

mod blocks;
mod cauchy;
mod direct;
mod fused;
mod leaf;
mod product;
mod structured;

use std::ops::Range;

use rtdc_core::arithmetic::Rotation;
use rtdc_core::options::Tuning;
use rtdc_core::rank_one::Stage;

use self::cauchy::Direction;
use self::product::Product;
pub(crate) use self::product::Scratch;
use crate::panel::Panel;

enum Step<'a> {
    Rotate(&'a [Rotation]),
    Unrotate(&'a [Rotation]),
    Multiply(Product<'a>),
}

/// What to do to a panel.
pub(crate) struct Plan<'a> {
    steps: Vec<Step<'a>>,
}

impl<'a> Plan<'a> {
    /// Multiplies panels that lie within `rows` by a stage's factor.
    pub fn forward(stage: &'a Stage, rows: &Range<usize>, structured: bool) -> Self {
        let poles = poles_reaching(stage, 0..stage.live.len(), rows);
        let product = cauchy::product(stage, Direction::Forward, &poles, structured);
        Self { steps: vec![Step::Rotate(&stage.rotations), Step::Multiply(product)] }
    }

    /// Multiplies this panel by the transpose of a stage's factor.
    pub fn backward(stage: &'a Stage, panel: &Panel<'_>) -> Self {
        let roots: Vec<_> =
            (0..stage.live.len()).filter(|&j| panel.is_filled(stage.live[j])).collect();
        let product = cauchy::product(stage, Direction::Backward, &roots, true);
        Self { steps: vec![Step::Multiply(product), Step::Unrotate(&stage.rotations)] }
    }

    /// Forms the blocks once for `panels` runs, if that pays. Otherwise each run forms each block
    /// just before its use, in O(1) memory.
    pub fn for_panels(mut self, panels: usize, tuning: &Tuning) -> Self {
        for step in &mut self.steps {
            if let Step::Multiply(product) = step {
                product.store_for(panels, tuning);
            }
        }
        self
    }

    /// Returns the flops.
    pub fn run(&self, panel: &mut Panel<'_>, scratch: &mut Scratch, tuning: &Tuning) -> u64 {
        let run = |step: &Step<'_>| match step {
            Step::Rotate(rotations) => panel.rotate(tuning.arch, rotations.iter().copied()),
            Step::Unrotate(rotations) => {
                panel.rotate(tuning.arch, rotations.iter().rev().map(Rotation::inverse))
            }
            Step::Multiply(product) => product.run(panel, scratch, tuning.arch),
        };
        self.steps.iter().map(run).sum()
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
