//! Points that enclose all the roots, with at most one root between neighbours.
//!
//! The normal form of the equation is `u″ + (R / σ²) u = 0`, with `R = λσ + (τσ′ + cσ) / 2 - τ² / 4`.
//! By Sturm's comparison theorem, roots are at least `π σ / √R` apart.

use super::UNWATCHED_STEPS;
use super::equation::{Coefficients, Ode};
use crate::{Context, Stop};

/// The most radians of oscillation in a cell. It is less than π by more than any rounding of R.
const PHASE: f64 = 3.0;
/// Moves the bounds on the roots past their own rounding.
const MARGIN: f64 = 1e-13;

pub(super) struct Grid {
    /// In the order of ascending `t`.
    pub points: Vec<f64>,
    /// How many of them are measured from the lower end.
    pub lower: usize,
    /// How many points at each end lie before the first cell from which a march can go on.
    pub unmarched: [usize; 2],
}

impl Grid {
    /// For a degree of 2 or more. A grid that `marches` has finer cells near the singular points.
    pub fn new(equation: &Ode, marches: bool, context: Context<'_>) -> Result<Self, Stop> {
        let mut points = Vec::with_capacity(equation.degree + equation.degree / 8 + 32);
        let middle = if equation.kappa == 0.0 { f64::INFINITY } else { 0.5 };
        // Cells of one width come in runs, since each width has to wait for the one before.
        let (radius, run) = if marches { (1.0 / 3.0, 8.0) } else { (1.0, 2.0) };
        let (mut lower, mut unmarched) = (0, [0; 2]);
        let (a, b) = (equation.a.hi, equation.b.hi);
        for (end, (sign, own, other)) in [(1.0, b, a), (-1.0, a, b)].into_iter().enumerate() {
            let [first, last] = bounds(equation, own, other);
            let (mut distance, mut step, stop) = (first, f64::INFINITY, last.min(middle));
            // A parameter near 0 leaves this gap between the first root and the first root of y′.
            // It can span sixteen decades, and the recurrence crosses it in one cell.
            let gap_end = (own + 1.0) / equation.lambda.hi;
            let gap = 1.5 * own * gap_end..0.5 * gap_end;
            let mut run_end = 0.0;
            while distance < stop {
                points.push(sign * distance);
                if gap.contains(&distance) {
                    (distance, step) = (gap_end, f64::INFINITY);
                    unmarched[end] = points.len() - lower;
                    continue;
                }
                if distance + step > run_end {
                    let length;
                    (step, length) =
                        widths(equation, sign * distance, (radius * distance).min(run * step));
                    run_end = distance + length;
                }
                distance += step;
                if points.len() % UNWATCHED_STEPS == 0 {
                    context.part(0, 1).done()?;
                }
            }
            // Where the two sides meet there is one point, so they cannot disagree on a sign.
            if lower == 0 && first < stop {
                points.push(sign * stop);
            }
            if end == 0 {
                lower = points.len();
                if last < middle {
                    break;
                }
            }
        }
        points[lower..].reverse();
        context.done().map(|()| Self { points, lower, unmarched })
    }
}

/// A width for cells from `point` inwards, and the length over which it holds.
fn widths(equation: &Ode, point: f64, at_most: f64) -> (f64, f64) {
    let Coefficients { sigma, sigma_slope, tau } = equation.roughly_at(point);
    let (lambda, c) = (equation.lambda.hi, equation.c.hi);
    // Within a standard deviation or so, the weight function's logarithm is nearly straight.
    let length = at_most.min((2.0 / c * sigma).sqrt());
    let r = lambda * sigma + 0.5 * (tau * sigma_slope + c * sigma) - 0.25 * tau * tau;
    let r_slope = lambda * sigma_slope + (0.5 * c - equation.kappa) * tau;
    // R is concave, and σ grows towards the middle.
    (length.min(PHASE * sigma / (r.abs() + r_slope.abs() * length).sqrt()), length)
}

/// Bounds on the distances of the roots from the end whose parameter is `own`.
///
/// At a root, Laguerre's inequality `3 (n - 2) y″² ≥ 4 (n - 1) y′ y‴` and the equation give
/// `4 (n - 1) ((λ - c) σ - τσ′) ≥ (n + 2) τ²`, which is quadratic in `t`.
fn bounds(equation: &Ode, own: f64, other: f64) -> [f64; 2] {
    let Ode { kappa, c, lambda, .. } = *equation;
    let (n, c, lambda) = (equation.degree as f64, c.hi, lambda.hi);
    let ratio = (n + 2.0) / (4.0 * (n - 1.0));
    let square = kappa * (lambda + c) + ratio * c * c;
    let linear = lambda + 2.0 * own * (kappa + ratio * c);
    let constant = own * (1.0 + ratio * own);
    // The discriminant does not cancel when it is taken about the root of τ.
    let (sigma, sigma_slope) = (own * other / (c * c), (other - kappa * own) / c);
    let discriminant = (lambda * sigma_slope).powi(2) + 4.0 * square * (lambda - c) * sigma;
    let far = 0.5 * (linear + discriminant.sqrt()) * (1.0 + MARGIN);
    [constant / far, far / square]
}
