//! The rows of a graded block that the pivots at some points must cross.
//!
//! Rows at an end that are far below the points add only a known count. Those so far above that the
//! points are lost in their rounding have the pivots of the point 0.

use super::pivots::taken;
use crate::prepare::Block;

/// In rows below a quarter of `x`, a vector falls by 3 or more. After so many, its square is below rounding.
const FADING_ROWS: usize = 20;
/// A pivot that errs by more roundings shows an eigenvalue that cancels. Eliminating rows from the other
/// end could move that past smaller ones.
const LARGEST_ERROR: f64 = 1e10;

/// Some rows of a block, which stand for all.
#[derive(Clone, Copy)]
pub(super) struct Felt<'a> {
    pub block: Block<'a>,
    /// These replace its first and last diagonal entry.
    pub ends: [f64; 2],
    /// The eigenvalues that the other rows add: above any point, and between a negative one and zero.
    pub added: [u64; 2],
}

impl<'a> From<Block<'a>> for Felt<'a> {
    fn from(block: Block<'a>) -> Self {
        Self { block, ends: [block.d[0], block.d[block.order() - 1]], added: [0; 2] }
    }
}

impl Felt<'_> {
    #[inline(always)]
    pub fn added_above(&self, x: f64) -> u64 {
        self.added[0] + self.added[1] * u64::from(x < 0.0)
    }
}

/// A row, once those outside it are eliminated at the point 0.
#[derive(Clone, Copy)]
struct Eliminated {
    /// A point up to this size is lost in the rounding of those.
    unfelt: f64,
    diagonal: f64,
    /// Their negative pivots.
    above: u64,
}

/// From one end of a block inwards.
struct Side {
    /// The largest row so far, as long as that is not one of the block's largest.
    sizes: Vec<f64>,
    eliminated: Vec<Eliminated>,
}

impl Side {
    /// Given each row's index, and that of its coupling to the next.
    fn new(block: Block<'_>, rows: impl Iterator<Item = [usize; 2]> + Clone, least: f64) -> Self {
        let mut largest = 0.0_f64;
        let rising = rows.clone().map(|[k, _]| {
            largest = largest.max(block.d[k].abs() + block.radius(k));
            largest
        });
        let sizes = rising.take_while(|&size| size < 1.0).collect();
        let (mut unfelt, mut term, mut above, mut error) = (f64::INFINITY, 0.0, 0, 0.0);
        let mut eliminated = Vec::new();
        for [k, ahead] in rows {
            let row = Eliminated { unfelt, diagonal: block.d[k] + term, above };
            if !row.diagonal.is_finite() {
                break;
            } else if row.unfelt >= least {
                eliminated.push(row);
            } else if eliminated.len() <= FADING_ROWS {
                eliminated.clear();
                break;
            }
            error = 1.0 + (term / row.diagonal).abs() * (1.0 + error);
            if error > LARGEST_ERROR {
                eliminated.clear();
                break;
            }
            unfelt = unfelt.min(0.25 * f64::EPSILON * row.diagonal.abs());
            above += u64::from(row.diagonal > 0.0);
            [term] =
                taken(block.e.get(ahead).copied().unwrap_or_default(), [-row.diagonal.recip()]);
        }
        Self { sizes, eliminated }
    }
}

/// What it takes to tell the [`Felt`] rows of a block.
pub(super) struct Sides([Side; 2]);

impl Sides {
    /// `None` if the block is too short to repay them.
    pub fn new(block: Block<'_>) -> Option<Self> {
        let rows = Some(0..block.order()).filter(|rows| rows.len() > 4 * FADING_ROWS)?;
        let least = rows.clone().map(|k| block.d[k].abs() + block.radius(k)).fold(1.0, f64::min);
        let top = Side::new(block, rows.clone().map(|k| [k, k]), least);
        Some(Self([top, Side::new(block, rows.rev().map(|k| [k, k.wrapping_sub(1)]), least)]))
    }

    #[inline(always)]
    pub fn felt_at<'a>(&self, block: Block<'a>, points: &[f64]) -> Felt<'a> {
        // Magnitudes are ordered as their bits, which the compiler can compare in lanes.
        let bits = points.iter().map(|x| x.abs().to_bits());
        let [least, most] =
            [bits.clone().min(), bits.max()].map(|x| f64::from_bits(x.unwrap_or(0)));
        let (order, mut skipped, mut ends, mut added) = (block.order(), [0; 2], [0.0; 2], [0; 2]);
        for (index, side) in self.0.iter().enumerate() {
            let room = order - 2 - skipped[0];
            let small = side.sizes.partition_point(|&size| size < 0.25 * least);
            let large = side.eliminated.partition_point(|row| row.unfelt >= most);
            if large > 1 {
                skipped[index] = room.min(large - 1);
                ends[index] = side.eliminated[skipped[index]].diagonal;
                added[0] += side.eliminated[skipped[index]].above;
            } else {
                skipped[index] = room.min(small.saturating_sub(FADING_ROWS));
                ends[index] = block.d[[skipped[0], order - 1 - skipped[1]][index]];
                added[1] += skipped[index] as u64;
            }
        }
        let (start, end) = (skipped[0], order - skipped[1]);
        Felt { block: Block { d: &block.d[start..end], e: &block.e[start..end - 1] }, ends, added }
    }
}
