//! A block with its perturbation, as the multi-word pivots read it.

use crate::arithmetic::{Arch, Wide, power_of_two};
use crate::prepare::Block;
use crate::recurrence::perturbation::{perturbation, row_size};
use crate::tuning::Tuning;

/// The block is multiplied by this, so that the last word of its smallest rows does not underflow.
pub(super) const LIFT: f64 = power_of_two(450);

/// An entry beside the diagonal. Its square counts as `entry × (entry + perturbation)`.
#[derive(Clone, Copy, Default)]
pub(super) struct Coupling {
    pub entry: f64,
    pub perturbation: f64,
}

#[derive(Clone, Copy)]
pub(super) struct PerturbedRow {
    /// The perturbed entry, and what its rounding has lost.
    pub diagonal: f64,
    pub perturbation: f64,
    /// To the rows before and after.
    pub above: Coupling,
    pub below: Coupling,
    pub size: f64,
}

/// A block, perturbed and scaled up.
pub(crate) struct Perturbed {
    pub(super) rows: Vec<PerturbedRow>,
    /// A constant diagonal. It is taken out of the rows, and points count from it.
    pub(super) centre: Option<f64>,
    /// A bound on the norm.
    pub(super) norm: f64,
    /// Where its eigenvalues are those of the block, if it has only some of the rows.
    pub(super) stretch: [f64; 2],
    pub(super) arch: Arch,
}

impl Perturbed {
    pub(super) fn stands_for_block_at(&self, x: f64) -> bool {
        (self.stretch[0]..=self.stretch[1]).contains(&x)
    }

    /// The point of an eigenvalue of the block.
    pub(super) fn point(&self, value: f64) -> Wide {
        Wide::sum(value * LIFT, -self.centre.unwrap_or(0.0))
    }

    pub fn new(block: Block<'_>, tuning: &Tuning) -> Self {
        let centre = block.centre();
        let coupling = |k: usize| match (block.e.get(k), centre) {
            (None, _) => Coupling::default(),
            (Some(e), None) => Coupling { entry: e * LIFT, perturbation: 0.0 },
            (Some(e), Some(_)) => {
                // Scaling may have left a zero, which no share of itself would move.
                let entry = e.abs().max(f64::from_bits(1)).copysign(*e) * LIFT;
                Coupling { entry, perturbation: perturbation(k, entry) }
            }
        };
        let row = |k: usize| {
            let (above, below) = (coupling(k.wrapping_sub(1)), coupling(k));
            if centre.is_some() {
                let size = above.entry.abs() + below.entry.abs();
                return PerturbedRow { diagonal: 0.0, perturbation: 0.0, above, below, size };
            }
            let size = row_size(block, k) * LIFT;
            let Wide { hi, lo } =
                Wide::sum(block.d[k] * LIFT, tuning.perturbation * perturbation(k, size));
            PerturbedRow { diagonal: hi, perturbation: lo, above, below, size }
        };
        Self {
            rows: (0..block.order()).map(row).collect(),
            centre: centre.map(|centre| centre * LIFT),
            norm: block.norm_bound() * LIFT,
            stretch: [f64::NEG_INFINITY, f64::INFINITY],
            arch: tuning.arch,
        }
    }
}
