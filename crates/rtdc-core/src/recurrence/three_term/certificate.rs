//! Joins two sweeps into one vector, and bounds its error.
//!
//! Scaled to agree in one row, the sweeps solve every equation of `(x - T) z = 0` but that row's,
//! which leaves a single number γ. If no other eigenvalue lies within `gap` of `x`, the angle to the
//! eigenvector is at most `(|γ| + rounding) / (‖z‖ gap)` (Davis and Kahan).
//!
//! With u = 2⁻⁵³, a row's low word is at most eight roundings of terms that sum to at most
//! `(13 ‖T‖ + 32) u |z|` for the errors of the high word and the low words of the coefficients, plus
//! twice the row's size times the low words of `z`. The constants below round that up, and so also
//! cover the sum that gives γ.

use super::sweep::Front;
use super::table::Table;
use super::twist::Twists;
use crate::arithmetic::{GROUP, Lanes, Mask, Simd, Words};
use crate::recurrence::sink::STRIP;

const ROUNDOFF: f64 = 0.5 * f64::EPSILON;
/// Times the norm of T, which is at least 1.
const FIXED_ROUNDING: f64 = 400.0 * ROUNDOFF * ROUNDOFF;
/// Times the root of a sweep's `rounding_squared`, which counts one row of each strip.
const MEASURED_ROUNDING: f64 = 16.0 * ROUNDOFF * (STRIP / 2) as f64;

/// What the matrix holds between the two rows beside each lane's twist.
#[derive(Clone, Copy)]
pub(super) struct TwistCoupling<S: Simd> {
    coupling: Lanes<S>,
    square: Words<S, 2>,
    /// Of the row ahead of the downward sweep, and of the row ahead of the upward one.
    gains: [Lanes<S>; 2],
}

/// A vector with an entry of 1 at its twist.
#[derive(Clone, Copy)]
pub(super) struct Joined<S: Simd> {
    gamma: Lanes<S>,
    /// `‖z‖²`.
    pub squares: Lanes<S>,
    rounding_squared: Lanes<S>,
    /// What takes each sweep from the unit of its front to this vector.
    pub units: [Lanes<S>; 2],
}

impl<S: Simd> TwistCoupling<S> {
    /// The bonds of the lanes from `first` on.
    #[inline(always)]
    pub fn new(simd: S, table: &Table, twists: &Twists, first: usize) -> Self {
        let mut parts = [[0.0; GROUP]; 5];
        for lane in 0..Lanes::<S>::LEN {
            let strip = twists.0[first + lane];
            let (down, up) = (&table.down[strip], &table.up[table.strips() - strip]);
            let (below, above) = (&down.rows[0], &up.rows[0]);
            let own =
                [down.coupling_before, below.square[0], below.square[1], below.gain, above.gain];
            for (part, value) in parts.iter_mut().zip(own) {
                part[lane] = value;
            }
        }
        let mut loaded = [Lanes::splat(simd, 0.0); 5];
        for (lanes, part) in loaded.iter_mut().zip(&parts) {
            *lanes = Lanes::load(simd, part, 0);
        }
        let [coupling, high, low, below, above] = loaded;
        Self { coupling, square: Words([high, low]), gains: [below, above] }
    }

    /// Joins the sweeps in whichever of the two rows holds the larger entry.
    #[inline(always)]
    pub fn join(&self, down: &Front<S>, up: &Front<S>) -> Joined<S> {
        let Words([ahead, ahead_low]) = Words(down.now).times(Words(up.now));
        let Words([behind, behind_low]) =
            Words(down.before).times(Words(up.before)).times(self.square);
        let determinant = (ahead - behind) + (ahead_low - behind_low);

        let (below, above) = (down.now[0] * up.before[0], down.before[0] * up.now[0]);
        let is_above = below.abs().lt(above.abs());
        let units = [
            (is_above.select(down.before[0] * self.coupling, down.now[0]) * self.gains[0]).recip(),
            (is_above.select(up.now[0], up.before[0] * self.coupling) * self.gains[1]).recip(),
        ];
        let weights = [units[0] * units[0], units[1] * units[1]];
        let upper = (down.squares[0] + down.squares[1]) * weights[0];
        Joined {
            gamma: determinant / is_above.select(above, below),
            squares: (up.squares[0] + up.squares[1]).mul_add(weights[1], upper),
            rounding_squared: up
                .rounding_squared
                .mul_add(weights[1], down.rounding_squared * weights[0]),
            units,
        }
    }
}

impl<S: Simd> Joined<S> {
    /// `x` minus the Rayleigh quotient.
    #[inline(always)]
    pub fn excess(&self) -> Lanes<S> {
        self.gamma / self.squares
    }

    /// Whether the vector is within ε of an eigenvector, if no other eigenvalue is within `gap`.
    #[inline(always)]
    pub fn is_certified(&self, gap: Lanes<S>, norm: f64) -> Mask<S> {
        let measured = self.gamma.abs() + self.rounding_squared.sqrt() * MEASURED_ROUNDING;
        let residual = measured / self.squares.sqrt() + FIXED_ROUNDING * norm;
        // An infinite norm would make any residual zero. NaN fails both tests.
        let is_in_range = gap.filled(0.5).lt(self.squares).and(self.squares.lt(gap.filled(1e100)));
        residual.le(gap * f64::EPSILON).and(is_in_range)
    }
}
