//! The coefficients of the recurrence, laid out for a sweep from either end of a block.
//!
//! With `z[k] = gain[k] q[k]` and `gain[k] = 1 / (e[0] ⋯ e[k-1])`, a solution of `(T - x) z = 0` obeys
//!
//! ```text
//! q[k+1] = (x - d[k]) q[k] - e[k-1]² q[k-1]
//! ```

use crate::arithmetic::power_of_two;
use crate::prepare::Block;
use crate::recurrence::job::Outlet;
use crate::recurrence::perturbation::{perturbation, row_size};
use crate::recurrence::sink::STRIP;
use crate::tuning::Tuning;
use crate::with_simd;

/// Adding this rounds an entry or an eigenvalue to a multiple of 2⁻⁵⁰. Their difference is then exact.
pub(super) const GRID: f64 = 12.0;
/// Couplings that shrink the gain by more than this within a strip would overflow its squares.
const STEEPEST: f64 = power_of_two(-400);
const WEAK: f64 = power_of_two(-14);
/// The diagonal of the rows that fill the last strip, beyond any eigenvalue.
const FILLER: f64 = 8.0;

#[derive(Clone, Copy, Default)]
pub(super) struct TableRow {
    /// The perturbed diagonal entry: a multiple of the grid, and the rest.
    pub diagonal: [f64; 2],
    /// The square of the coupling to the row before, in two words.
    pub square: [f64; 2],
    /// In the unit of the strip.
    pub gain: f64,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Strip {
    pub rows: [TableRow; STRIP],
    /// The coupling to the row before the first.
    pub coupling_before: f64,
    /// The power of two that takes `z` from this strip's unit to that of the next.
    pub rescale: f64,
    /// `|x - d| + |e| + |e|` is at most `|x - centre| + radius` in every row.
    pub centre: f64,
    pub radius: f64,
    /// Whether a coupling is so weak that the row before it cancels, and the low words would grow.
    pub is_weak: bool,
}

/// The strips of a block in the order of each sweep. After them comes one that only begins.
pub(crate) struct Table {
    pub(super) down: Vec<Strip>,
    pub(super) up: Vec<Strip>,
    pub(super) order: usize,
    /// A bound on the norm.
    pub(super) norm: f64,
    /// Whether most strips are.
    pub is_weak: bool,
}

impl Table {
    /// `None` if the block is graded too steeply.
    pub(in crate::recurrence) fn new(
        block: Block<'_>,
        outlet: Outlet<'_>,
        tuning: &Tuning,
    ) -> Option<Self> {
        let (order, count) = (block.order(), block.order().div_ceil(STRIP));
        let (mut down, mut up) = (Vec::with_capacity(count + 1), Vec::with_capacity(count + 1));
        [&mut down, &mut up]
            .into_iter()
            .for_each(|strips| outlet.expect_writes(strips.spare_capacity_mut()));
        let perturbs_couplings = block.centre().is_some();
        // A fused multiply-add is an instruction only inside a kernel.
        let share = if perturbs_couplings { 0.0 } else { tuning.perturbation };
        with_simd!(tuning.arch, |_simd| {
            for index in 0..count {
                down.push(diagonal_strip(block, index * STRIP, share));
            }
            up.extend(down.iter().rev().map(|strip| {
                let mut strip = *strip;
                strip.rows.reverse();
                strip
            }));
            let coupling = |k: usize| {
                let &e = block.e.get(k.wrapping_sub(1))?;
                Some([e, if perturbs_couplings { perturbation(k - 1, e) } else { 0.0 }])
            };
            couple(&mut down, coupling, |k| k < order)?;
            couple(&mut up, |k| coupling(count * STRIP - k), |k| k + order >= count * STRIP)
        })?;
        let is_weak = 2 * down.iter().filter(|strip| strip.is_weak).count() > count;
        Some(Self { down, up, order, norm: block.norm_bound(), is_weak })
    }

    pub fn norm(&self) -> f64 {
        self.norm
    }

    pub(super) fn strips(&self) -> usize {
        self.down.len() - 1
    }
}

#[inline(always)]
fn diagonal_strip(block: Block<'_>, first: usize, share: f64) -> Strip {
    let mut rows = [TableRow { diagonal: [FILLER, 0.0], ..TableRow::default() }; STRIP];
    let (mut low, mut high) = (FILLER, -FILLER);
    for (row, k) in rows.iter_mut().zip(first..block.order()) {
        let (d, radius) = (block.d[k], block.radius(k));
        let on_grid = (d + GRID) - GRID;
        let change = if share > 0.0 { share * perturbation(k, row_size(block, k)) } else { 0.0 };
        row.diagonal = [on_grid, (d - on_grid) + change];
        low = if d - radius < low { d - radius } else { low };
        high = if d + radius > high { d + radius } else { high };
    }
    let radius = 0.5 * (high - low) + GRID * f64::EPSILON;
    let couplings = &block.e[first.saturating_sub(1)..block.e.len().min(first + STRIP)];
    let (centre, is_weak) = (0.5 * (low + high), couplings.iter().any(|e| e.abs() < WEAK));
    Strip { rows, coupling_before: 1.0, rescale: 1.0, centre, radius, is_weak }
}

/// Fills in the squares and gains. `coupling` joins a row of the sweep to the one before, and comes
/// with its move. The gains leave the moves out, as even their product stays far below rounding.
#[inline(always)]
fn couple(
    strips: &mut Vec<Strip>,
    coupling: impl Fn(usize) -> Option<[f64; 2]>,
    is_real: impl Fn(usize) -> bool,
) -> Option<()> {
    // The product of the couplings so far, with its rounding errors.
    let (mut product, mut error) = (1.0f64, 0.0f64);
    for (index, strip) in strips.iter_mut().enumerate() {
        strip.coupling_before = coupling(index * STRIP).map_or(1.0, |[e, _]| e);
        for (k, row) in (index * STRIP..).zip(&mut strip.rows) {
            let [e, change] = coupling(k).unwrap_or_default();
            row.square = [e * e, e.mul_add(change, e.mul_add(e, -(e * e)))];
            row.gain = if is_real(k) { 1.0 / (product + error) } else { 0.0 };
            let ahead = coupling(k + 1).map_or(1.0, |[e, _]| e);
            let next = product * ahead;
            (product, error) = (next, error.mul_add(ahead, product.mul_add(ahead, -next)));
        }
        if product.abs() < STEEPEST {
            return None;
        }
        strip.rescale = f64::from_bits(product.abs().to_bits() >> 52 << 52);
        (product, error) = (product / strip.rescale, error / strip.rescale);
    }
    let beyond = TableRow { gain: 1.0 / (product + error), ..TableRow::default() };
    strips.push(Strip { rows: [beyond; STRIP], coupling_before: 1.0, ..Strip::default() });
    Some(())
}
