//! `y(t) = 0` in each cell where `y` changes sign, and the weight `1 / (σ y′²)` there.
//!
//! Newton's method solves the Taylor series about the edge that is nearer to the root. The root is
//! that edge and an offset, so its weight does not feel the rounding of the node. These errors are not
//! handed on to other cells, and doubles suffice.

use super::equation::{Coefficients, Ode};
use super::sample::{Sample, SampleLanes, gather};
use super::taylor::{Cell, MOST_TERMS, rounded};
use crate::arithmetic::{GROUP, Lanes, Magnitude, Simd, Wide, Words};
use crate::tuning::Tuning;
use crate::with_simd;
use crate::{Context, Stop};

/// The part of a cell in which the series must converge. The root is in about the first half.
const REACH: f64 = 0.625;
/// After a step of this size, the next is below rounding.
const LAST_STEP: f64 = 1e-9;
const MOST_STEPS: usize = 12;

/// `1 / (factor (value × 2^exponent)²)`.
#[inline(always)]
pub(super) fn weight(factor: f64, value: f64, exponent: f64) -> Magnitude {
    Magnitude::new(1.0 / (factor * value * value), -2.0 * exponent)
}

/// σ, times the distances from those `ends` that are nodes.
#[inline(always)]
fn divisor(distances: [f64; 2], ends: [bool; 2]) -> f64 {
    let power = |side: usize| distances[side] * if ends[side] { distances[side] } else { 1.0 };
    power(0) * power(1)
}

/// The root and weight for degree 1, where `y` is τ.
pub(super) fn only(&Ode { a, b, c, .. }: &Ode, ends: [bool; 2]) -> (Wide, Magnitude) {
    (b.over(c), weight(divisor([b.hi / c.hi, a.hi / c.hi], ends), c.hi, 0.0))
}

/// The grid, with `y` at its points.
pub(super) struct Cells<'a> {
    pub equation: &'a Ode,
    pub points: &'a [f64],
    pub samples: Vec<Sample>,
    pub ends: [bool; 2],
}

impl Cells<'_> {
    /// All the roots, ascending, and their weights.
    pub fn solve(
        &self,
        nodes: &mut [Wide],
        weights: &mut [Magnitude],
        context: Context<'_>,
    ) -> Result<(), Stop> {
        let (n, sign) = (nodes.len(), |at: usize| self.samples[at].y.hi.is_sign_negative());
        let mut cells = Vec::with_capacity(n);
        cells.extend((0..self.points.len() - 1).filter(|&at| sign(at) != sign(at + 1)));
        assert_eq!(cells.len(), n, "the grid separates the roots");
        let results =
            nodes.chunks_mut(Tuning::MARCH_TASK).zip(weights.chunks_mut(Tuning::MARCH_TASK));
        let mut tasks: Vec<_> = cells.chunks(Tuning::MARCH_TASK).zip(results).collect();
        context.try_for_each(&mut tasks, n, |(cells, (nodes, weights))| {
            with_simd!(context.tuning.arch, |simd| {
                let mut terms = [Lanes::splat(simd, 0.0); MOST_TERMS];
                let len = terms[0].count();
                let results = nodes.chunks_mut(len).zip(weights.chunks_mut(len));
                for (cells, (nodes, weights)) in cells.chunks(len).zip(results) {
                    self.solve_batch(cells, &mut terms, nodes, weights);
                }
            });
            context.part(cells.len(), n).done()
        })
    }

    /// The edge of a cell that is nearer to its root, the signed width from there, and a guess of the
    /// root as a part of that.
    #[inline(always)]
    fn start(&self, cell: usize) -> (usize, f64, f64) {
        let [left, right] = [self.points[cell], self.points[cell + 1]];
        let width = if left * right < 0.0 { (1.0 - left) + right } else { right - left };
        // In the normal form, u′ / u is the cotangent of the phase since the last root.
        let cotangent = |at: usize| {
            let Coefficients { sigma, tau, .. } = self.equation.roughly_at(self.points[at]);
            self.samples[at].slope.hi / self.samples[at].y.hi + 0.5 * tau / sigma
        };
        let [ahead, behind] = [-cotangent(cell), cotangent(cell + 1)];
        let guess = 1.0 / (4.0 + (width * ahead.max(behind)).powi(2)).sqrt();
        if ahead > behind { (cell, width, guess) } else { (cell + 1, -width, guess) }
    }

    #[inline(always)]
    fn solve_batch<S: Simd>(
        &self,
        cells: &[usize],
        terms: &mut [Lanes<S>; MOST_TERMS],
        nodes: &mut [Wide],
        weights: &mut [Magnitude],
    ) {
        let (simd, mut starts) = (terms[0].0, [(0, 0.0, 0.0); GROUP]);
        for (start, &cell) in starts.iter_mut().zip(cells) {
            *start = self.start(cell);
        }
        let starts = &starts[..cells.len()];
        let [point, h, guess] = gather(simd, starts, |&(edge, width, guess)| {
            [self.points[edge], width * REACH, guess * (1.0 / REACH)]
        });
        let at = SampleLanes::gather(simd, starts, |start| self.samples[start.0]);
        let cell = Cell::new(self.equation, point, h);
        let slope = (at.slope * Words::new(h)).minus_times(cell.growth, at.y).settled();
        let mut series = cell.series([[at.y, slope]]).in_one_word();
        (terms[0], terms[1]) = (at.y.high(), slope.high());
        let (mut len, limit) = (2, (terms[0].abs() + terms[1].abs()) * f64::EPSILON);
        while series.exceeds(limit) {
            terms[len] = series.next_terms()[0][0].high();
            len += 1;
        }
        let (z, slope) = newton(&terms[..len], guess);
        let whole = rounded(cell.m * z);
        let fraction = -whole.minus_exact_product(cell.m, z);
        for (lane, (node, result)) in nodes.iter_mut().zip(weights).enumerate() {
            let root = Wide::sum(point.to_array()[lane], (h * z).to_array()[lane]);
            let is_upper = root.hi < 0.0;
            let distances = if is_upper {
                [1.0 + root.hi, -root.hi]
            } else {
                [root.hi, 1.0 - self.equation.kappa * root.hi]
            };
            let slope = (slope / h).to_array()[lane] * libm::exp2(fraction.to_array()[lane]);
            let exponent = (at.exponent + whole).to_array()[lane];
            *node = if is_upper { root.plus(1.0) } else { root };
            *result = weight(divisor(distances, self.ends), slope, exponent);
        }
    }
}

/// The root of a series, and its slope there.
#[inline(always)]
fn newton<S: Simd>(terms: &[Lanes<S>], mut z: Lanes<S>) -> (Lanes<S>, Lanes<S>) {
    let (zero, mut step) = (z.filled(0.0), z.filled(1.0));
    for _ in 0..MOST_STEPS {
        let (mut value, mut slope) = (zero, zero);
        for &term in terms.iter().rev() {
            (value, slope) = (value.mul_add(z, term), slope.mul_add(z, value));
        }
        let is_in_cell = z.filled(-LAST_STEP).le(z).and(z.le(z.filled(1.0 / REACH)));
        let is_found = step.abs().le(z.filled(LAST_STEP)).and(is_in_cell);
        if !is_found.inverted().any() {
            return (z, slope);
        }
        step = value / slope;
        z = z - step;
    }
    unreachable!("within a quarter of a wave, Newton's method converges")
}
