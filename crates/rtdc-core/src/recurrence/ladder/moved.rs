//! A block as the ladder sees it.

use crate::arithmetic::Arch;
use crate::prepare::Block;
use crate::recurrence::nudge::{nudge, row_size};

/// The block is multiplied by this, to make room below its smallest rows for the last word.
pub(super) const LIFT: f64 = f64::from_bits((1023 + 450) << 52);

/// An entry beside the diagonal. Its square counts as `entry × (entry + nudge)`.
#[derive(Clone, Copy, Default)]
pub(super) struct Coupling {
    pub entry: f64,
    pub nudge: f64,
}

#[derive(Clone, Copy)]
pub(super) struct Row {
    pub diagonal: f64,
    pub nudge: f64,
    /// To the rows before and after.
    pub above: Coupling,
    pub below: Coupling,
    pub size: f64,
}

/// A block, nudged and lifted.
pub(crate) struct Moved {
    pub(super) rows: Vec<Row>,
    /// A constant diagonal. It is taken out of the rows, and points count from it.
    pub(super) centre: Option<f64>,
    /// A bound on the norm.
    pub(super) norm: f64,
    pub(super) arch: Arch,
}

impl Moved {
    pub fn new(block: Block<'_>, arch: Arch) -> Self {
        let centre = block.centre();
        let coupling = |k: usize| match (block.e.get(k), centre) {
            (None, _) => Coupling::default(),
            (Some(e), None) => Coupling { entry: e * LIFT, nudge: 0.0 },
            (Some(e), Some(_)) => {
                // Scaling may have left a zero, which no share of itself would move.
                let entry = e.abs().max(f64::from_bits(1)).copysign(*e) * LIFT;
                Coupling { entry, nudge: nudge(k, entry) }
            }
        };
        let row = |k: usize| {
            let (above, below) = (coupling(k.wrapping_sub(1)), coupling(k));
            if centre.is_some() {
                let size = above.entry.abs() + below.entry.abs();
                return Row { diagonal: 0.0, nudge: 0.0, above, below, size };
            }
            let size = row_size(block, k) * LIFT;
            Row { diagonal: block.d[k] * LIFT, nudge: nudge(k, size), above, below, size }
        };
        Self {
            rows: (0..block.order()).map(row).collect(),
            centre: centre.map(|centre| centre * LIFT),
            norm: block.norm_bound() * LIFT,
            arch,
        }
    }
}
