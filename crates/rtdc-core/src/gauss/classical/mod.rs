//! The classical rules in O(n), from the differential equation of their orthogonal polynomial `y`.
//!
//! The nodes are the roots of `y`, and the weights are proportional to `1 / (σ y′²)`.
//!
//! 1. `equation` is that of Jacobi or Laguerre, to which every rule but `chebyshev` is reduced here.
//! 2. `grid` cuts the interval into cells with at most one root each.
//! 3. `recurrence` finds `y` and `y′` at a point of the grid in O(n).
//! 4. `march` carries them on to the other points, in O(1) each, by the `taylor` series.
//! 5. `roots` solves that series in each cell where `y` changes sign.

mod chebyshev;
mod equation;
mod grid;
mod march;
mod recurrence;
mod roots;
mod sample;
mod taylor;

use self::equation::Ode;
use self::grid::Grid;
use crate::arithmetic::{Lanes, Magnitude, Wide};
use crate::tuning::Tuning;
use crate::with_simd;
use crate::{Context, Stop};

/// Steps of a serial loop between two chances to cancel.
const UNWATCHED_STEPS: usize = 1 << 16;

/// A weight function. Its parameters are positive, and have two words since `α + 1` is no double.
#[derive(Clone, Copy, Debug)]
pub enum Measure {
    /// `(1 - x)^(a - 1) (1 + x)^(b - 1)` on [-1, 1].
    Jacobi { a: Wide, b: Wide },
    /// `x^(a - 1) exp(-x)` on [0, ∞).
    Laguerre { a: Wide },
    /// `exp(-x²)`.
    Hermite,
}

/// Ascending nodes, and their weights.
pub type NodesAndWeights<Node = f64> = (Vec<Node>, Vec<Magnitude>);

/// The rule with `n` nodes whose weights sum to `mass`. `ends` says whether the lower and the upper
/// end are among them, which only finite ends may be.
pub fn rule(
    measure: Measure,
    n: usize,
    ends: [bool; 2],
    mass: Magnitude,
    context: Context<'_>,
) -> Result<NodesAndWeights, Stop> {
    if n == 0 {
        return Ok(NodesAndWeights::default());
    }
    let solve = |b, a, n, ends| in_unit_variable(b, a, n, ends, mass, context);
    // An even weight function gives a rule in t = x² with half the nodes. A node at 0 is an end of it.
    let even = |a| solve(Wide::new(0.5), a, n.div_ceil(2), [n % 2 == 1, ends[1]]);
    Ok(match measure {
        Measure::Hermite => mirrored(even(None)?, n),
        Measure::Jacobi { a, b } if [a, b] == [Wide::new(0.5); 2] && ends == [false; 2] => {
            chebyshev::rule(n, mass, context)?
        }
        Measure::Jacobi { a, b } if a == b && ends[0] == ends[1] => mirrored(even(Some(a))?, n),
        Measure::Jacobi { a, b } => {
            let (nodes, weights) = solve(b, Some(a), n, ends)?;
            (nodes.iter().map(|t| 2.0 * t.minus(Wide::new(0.5))).collect(), weights)
        }
        Measure::Laguerre { a } => {
            let (nodes, weights) = solve(a, None, n, ends)?;
            (nodes.iter().map(|t| t.hi).collect(), weights)
        }
    })
}

/// The rule for `t^(b - 1) (1 - t)^(a - 1)` on [0, 1], or without `a` for `t^(b - 1) exp(-t)`.
///
/// An end that is a node raises its parameter by one for the other nodes, and divides their weights by
/// their distance from it. Its own weight is `1 / (b y²)` or `1 / (a y²)`, on the same scale.
fn in_unit_variable(
    b: Wide,
    a: Option<Wide>,
    n: usize,
    ends: [bool; 2],
    mass: Magnitude,
    context: Context<'_>,
) -> Result<NodesAndWeights<Wide>, Stop> {
    let [lower, upper] = ends.map(usize::from);
    let degree = n - lower - upper;
    let equation = Ode::new(degree, b.plus(lower as f64), a.map(|a| a.plus(upper as f64)));
    let (mut nodes, mut weights) = (vec![Wide::default(); n], vec![Magnitude::default(); n]);
    let (inner_nodes, inner_weights) =
        (&mut nodes[lower..n - upper], &mut weights[lower..n - upper]);
    if degree == 1 {
        (inner_nodes[0], inner_weights[0]) = roots::only(&equation, ends);
    } else if degree > 1 {
        let lanes = with_simd!(context.tuning.arch, |simd| Lanes::splat(simd, 0.0).count());
        let marches = degree >= Tuning::MARCH_FROM[0] + Tuning::MARCH_FROM[1] * lanes;
        let grid = Grid::new(&equation, marches, context.part(1, 8))?;
        let samples = if marches {
            march::samples(&equation, &grid, context.part(5, 8))?
        } else {
            recurrence::samples(&equation, &grid.points, context.part(5, 8))?
        };
        let cells = roots::Cells { equation: &equation, points: &grid.points, samples, ends };
        cells.solve(inner_nodes, inner_weights, context.part(2, 8))?;
    }
    if ends != [false; 2] {
        let at = recurrence::samples(&equation, &Ode::ENDS, context.part(0, 1))?;
        if ends[0] {
            weights[0] = roots::weight(b.hi, at[0].y.hi, at[0].exponent);
        }
        if let (true, Some(a)) = (ends[1], a) {
            nodes[n - 1] = Wide::new(1.0);
            weights[n - 1] = roots::weight(a.hi, at[1].y.hi, at[1].exponent);
        }
    }
    let scale = mass.times(Magnitude::sum(&weights).recip());
    weights.iter_mut().for_each(|weight| *weight = weight.times(scale));
    context.part(0, 1).done().map(|()| (nodes, weights))
}

/// The rule in x, from that in t = x².
fn mirrored((squares, shared): NodesAndWeights<Wide>, n: usize) -> NodesAndWeights {
    let (mut nodes, mut weights) = (vec![0.0; n], vec![Magnitude::default(); n]);
    for (index, (t, weight)) in (n / 2..).zip(squares.iter().zip(shared)) {
        let (image, x) = (n - 1 - index, t.hi.sqrt());
        let weight = if image == index { weight } else { weight.times(Magnitude::new(0.5, 0.0)) };
        (nodes[image], weights[image]) = (-x, weight);
        (nodes[index], weights[index]) = (x, weight);
    }
    (nodes, weights)
}
