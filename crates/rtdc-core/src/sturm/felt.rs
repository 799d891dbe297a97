//! The rows of a graded block that the pivots at some points must cross.
//!
//! Rows at an end that are far below the points add only a known count. Those far above are eliminated
//! once for all points: to first order in `x`, they change the next row's diagonal entry and its mass.

use super::pivots::taken;
use crate::arithmetic::{Lanes, Simd, power_of_two};
use crate::prepare::Block;

/// In rows below a quarter of `x`, a vector falls by 3 or more. After so many, its square is below rounding.
const FADING_ROWS: usize = 20;
/// A pivot that errs by more roundings shows an eigenvalue that cancels. Rounding it in another way
/// could move that past smaller ones.
const LARGEST_ERROR: f64 = 1e10;
/// If `x` moves the pivots by no more than this share in all, its square is below rounding.
const FIRST_ORDER: f64 = power_of_two(-27);

/// An end row, whose entry of `x - T` is `mass × x - diagonal`.
#[derive(Clone, Copy)]
pub(super) struct End {
    pub diagonal: f64,
    pub mass: f64,
}

impl End {
    #[inline(always)]
    fn plain(diagonal: f64) -> Self {
        Self { diagonal, mass: 1.0 }
    }
}

/// Some rows of a block, which stand for all.
#[derive(Clone, Copy)]
pub(super) struct Felt<'a> {
    pub block: Block<'a>,
    /// These replace its first and last row.
    pub ends: [End; 2],
    /// The eigenvalues that the other rows add: above any point, and between a negative one and zero.
    pub added: [u64; 2],
}

impl<'a> From<Block<'a>> for Felt<'a> {
    fn from(block: Block<'a>) -> Self {
        Self {
            block,
            ends: [block.d[0], block.d[block.order() - 1]].map(End::plain),
            added: [0; 2],
        }
    }
}

impl Felt<'_> {
    #[inline(always)]
    pub fn added_above<S: Simd>(&self, x: Lanes<S>) -> Lanes<S> {
        let [always, below_zero] = self.added.map(|count| count as f64);
        x.lt(x.filled(0.0)).select(x.filled(always + below_zero), x.filled(always))
    }
}

/// A row, once those outside it are eliminated.
#[derive(Clone, Copy)]
struct Eliminated {
    end: End,
    /// The number of those, and of their negative pivots.
    outside: u32,
    above: u32,
    /// It stands for them at points below this size.
    reach: f64,
}

/// From one end of a block inwards.
struct Side {
    /// The largest row so far, as long as that is not one of the block's largest.
    sizes: Vec<f64>,
    eliminated: Vec<Eliminated>,
}

impl Side {
    /// Given each row's index, and that of its coupling to the next. No point is below `least`.
    fn new(block: Block<'_>, rows: impl Iterator<Item = [usize; 2]> + Clone, least: f64) -> Self {
        let mut largest = 0.0_f64;
        let rising = rows.clone().map(|[k, _]| {
            largest = largest.max(block.d[k].abs() + block.radius(k));
            largest
        });
        let sizes = rising.take_while(|&size| size < 1.0).collect();
        let rows = rows.map(|[k, ahead]| [block.d[k], block.e.get(ahead).copied().unwrap_or(0.0)]);
        let eliminated = match block.centre() {
            Some(0.0) => in_pairs(rows.map(|[_, e]| e), least),
            _ => one_by_one(rows, least).unwrap_or_default(),
        };
        Self { sizes, eliminated }
    }
}

/// Given each diagonal entry and the coupling after it. `None` if that is unsafe, or gains too little.
fn one_by_one(rows: impl Iterator<Item = [f64; 2]>, least: f64) -> Option<Vec<Eliminated>> {
    let (mut term, mut mass, mut moves, mut above, mut error) = (0.0, 1.0, 0.0, 0, 0.0);
    let mut eliminated = Vec::with_capacity(rows.size_hint().0);
    for (outside, [d, e]) in (0..).zip(rows) {
        let end = End { diagonal: d + term, mass };
        let inverse = end.diagonal.recip();
        error = 1.0 + (term * inverse).abs() * (1.0 + error);
        moves += mass * inverse.abs();
        if !end.diagonal.is_finite() {
            break;
        } else if error > LARGEST_ERROR {
            return None;
        } else if least * moves < FIRST_ORDER {
            eliminated.push(Eliminated { end, outside, above, reach: FIRST_ORDER / moves });
        } else if eliminated.len() <= FADING_ROWS {
            return None;
        }
        above += u32::from(end.diagonal > 0.0);
        [term] = taken(e, [-inverse]);
        mass = 1.0 - term * inverse * mass;
    }
    Some(eliminated)
}

/// On a zero diagonal, two rows have a pivot of each sign, and leave only a mass.
fn in_pairs(mut couplings: impl Iterator<Item = f64>, least: f64) -> Vec<Eliminated> {
    let (mut mass, mut squared_moves, mut eliminated) = (1.0, 0.0, Vec::new());
    while let (Some(within), Some(ahead)) = (couplings.next(), couplings.next()) {
        squared_moves += mass / (within * within);
        mass = 1.0 + mass * (ahead / within).powi(2);
        let (reach, above) = (FIRST_ORDER / f64::sqrt(squared_moves), eliminated.len() as u32 + 1);
        if !(reach > least && mass.is_finite()) {
            break;
        }
        let end = End { diagonal: 0.0, mass };
        eliminated.push(Eliminated { end, outside: 2 * above, above, reach });
    }
    eliminated
}

/// What it takes to tell the [`Felt`] rows of a block.
pub(super) struct Sides([Side; 2]);

impl Sides {
    /// `None` if the block is too short to repay them, or no end has rows to leave out.
    pub fn new(block: Block<'_>) -> Option<Self> {
        let rows = Some(0..block.order()).filter(|rows| rows.len() > 4 * FADING_ROWS)?;
        let least = rows.clone().map(|k| block.d[k].abs() + block.radius(k)).fold(1.0, f64::min);
        let top = Side::new(block, rows.clone().map(|k| [k, k]), least);
        let sides = [top, Side::new(block, rows.rev().map(|k| [k, k.wrapping_sub(1)]), least)];
        let gains = |side: &Side| {
            side.sizes.get(FADING_ROWS).is_some_and(|&size| size < 0.01)
                || !side.eliminated.is_empty()
        };
        sides.iter().any(gains).then_some(Self(sides))
    }

    #[inline(always)]
    pub fn felt_at<'a>(&self, block: Block<'a>, points: &[f64]) -> Felt<'a> {
        // Magnitudes are ordered as their bits, which the compiler can compare in lanes.
        let bits = points.iter().map(|x| x.abs().to_bits());
        let [least, most] =
            [bits.clone().min(), bits.max()].map(|x| f64::from_bits(x.unwrap_or(0)));
        let (order, mut skipped, mut added) = (block.order(), [0; 2], [0; 2]);
        let mut ends = [End::plain(0.0); 2];
        for (index, side) in self.0.iter().enumerate() {
            let room = order - 2 - skipped[0];
            let serves = |row: &Eliminated| row.reach > most && row.outside as usize <= room;
            let large = side.eliminated[..side.eliminated.partition_point(serves)].last();
            if let Some(row) = large.filter(|row| row.outside > 0) {
                (skipped[index], ends[index]) = (row.outside as usize, row.end);
                added[0] += u64::from(row.above);
            } else {
                let small = side.sizes.partition_point(|&size| size < 0.25 * least);
                skipped[index] = room.min(small.saturating_sub(FADING_ROWS));
                ends[index] = End::plain(block.d[[skipped[0], order - 1 - skipped[1]][index]]);
                added[1] += skipped[index] as u64;
            }
        }
        let (start, end) = (skipped[0], order - skipped[1]);
        Felt { block: Block { d: &block.d[start..end], e: &block.e[start..end - 1] }, ends, added }
    }
}
