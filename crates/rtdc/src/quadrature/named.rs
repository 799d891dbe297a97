//! The classical rules, by name.

use rtdc_core::Context;
use rtdc_core::arithmetic::Wide;
use rtdc_core::gauss::classical::{self, Measure};
use rtdc_core::tree::Tree;

use super::{LogQuadrature, Quadrature, Weighted, mass};
use crate::budget;
use crate::error::Error;
use crate::solver::Solver;

/// The ends of its interval that a rule has as nodes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Ends {
    /// Gauss: n nodes are exact to degree 2n − 1.
    #[default]
    Neither,
    /// Radau, with the lower end: exact to degree 2n − 2.
    Lower,
    /// Radau, with the upper end.
    Upper,
    /// Lobatto: exact to degree 2n − 3.
    Both,
}

/// A classical weight function, and the ends that its rules include.
///
/// Each weight is right to 1e-13 of its own size, unless it underflows, whatever the number of nodes
/// and the parameters. A rule whose weight function and ends are symmetric is exactly symmetric.
///
/// ```
/// use rtdc::{Ends, Rule};
///
/// let simpson = Rule::legendre().ends(Ends::Both).quadrature(3)?;
/// assert_eq!(simpson.nodes.to_vec(), [-1.0, 0.0, 1.0]);
/// assert!((simpson.weights[1] - 4.0 / 3.0).abs() < 1e-15);
///
/// // The last weight is about exp(-3943).
/// let laguerre = Rule::laguerre(0.0).log_quadrature(1000)?;
/// assert!((laguerre.log_weights[999] + 3939.3).abs() < 0.1);
/// # Ok::<(), rtdc::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rule {
    kind: Kind,
    ends: Ends,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Jacobi { alpha: f64, beta: f64 },
    Gegenbauer { alpha: f64 },
    Laguerre { alpha: f64 },
    Hermite,
}

/// Above this, doubles are too coarse for the nodes and for the logarithms of the weights.
const LARGEST_PARAMETER: f64 = 1e15;

impl Rule {
    /// The weight (1 − x)^`alpha` (1 + x)^`beta` on [−1, 1], with both above −1.
    pub fn jacobi(alpha: f64, beta: f64) -> Self {
        Self { kind: Kind::Jacobi { alpha, beta }, ends: Ends::Neither }
    }

    /// The weight (1 − x²)^(`alpha` − ½) on [−1, 1], with `alpha` above −½.
    pub fn gegenbauer(alpha: f64) -> Self {
        Self { kind: Kind::Gegenbauer { alpha }, ends: Ends::Neither }
    }

    /// The weight 1 on [−1, 1].
    pub fn legendre() -> Self {
        Self::gegenbauer(0.5)
    }

    /// The weight 1 / √(1 − x²) on [−1, 1].
    pub fn chebyshev() -> Self {
        Self::gegenbauer(0.0)
    }

    /// The weight x^`alpha` exp(−x) on [0, ∞), with `alpha` above −1. Even its smallest nodes are
    /// accurate beside their own size.
    pub fn laguerre(alpha: f64) -> Self {
        Self { kind: Kind::Laguerre { alpha }, ends: Ends::Neither }
    }

    /// The weight exp(−x²) on the real line.
    pub fn hermite() -> Self {
        Self { kind: Kind::Hermite, ends: Ends::Neither }
    }

    /// Makes these ends of the interval nodes.
    #[must_use]
    pub fn ends(self, ends: Ends) -> Self {
        Self { ends, ..self }
    }

    /// The rule with `n` nodes, ends included, in O(n) time and memory.
    ///
    /// # Errors
    ///
    /// If a parameter is out of its range, an end is infinite, `n` is less than the number of ends,
    /// a weight overflows, or the workspace does not fit in memory.
    pub fn quadrature(&self, n: usize) -> Result<Quadrature, Error> {
        named_rule(&Solver::new(), self, n)?.plain()
    }

    /// The same with the logarithms of the weights, at the same cost.
    ///
    /// # Errors
    ///
    /// As [`quadrature`](Self::quadrature), but no weight overflows.
    pub fn log_quadrature(&self, n: usize) -> Result<LogQuadrature, Error> {
        Ok(named_rule(&Solver::new(), self, n)?.logarithmic())
    }
}

/// A classical rule under a solver's progress hook.
pub fn named_rule(solver: &Solver, rule: &Rule, n: usize) -> Result<Weighted, Error> {
    let [has_lower, has_upper] =
        [Ends::Lower, Ends::Upper].map(|end| [end, Ends::Both].contains(&rule.ends));
    let refuse = |reason| Err(Error::InvalidEnds { reason });
    if n < usize::from(has_lower) + usize::from(has_upper) {
        return refuse("the rule has fewer nodes than ends");
    }
    if n > Tree::MAX_ORDER {
        return Err(Error::OrderTooLarge { order: n });
    }
    let measure = match rule.kind {
        Kind::Jacobi { alpha, beta } => {
            Measure::Jacobi { a: excess("alpha", alpha, -1.0)?, b: excess("beta", beta, -1.0)? }
        }
        Kind::Gegenbauer { alpha } => {
            excess("alpha", alpha, -0.5).map(|a| Measure::Jacobi { a, b: a })?
        }
        Kind::Laguerre { .. } if has_upper => {
            return refuse("Laguerre's interval has no upper end");
        }
        Kind::Laguerre { alpha } => Measure::Laguerre { a: excess("alpha", alpha, -1.0)? },
        Kind::Hermite if has_lower || has_upper => {
            return refuse("Hermite's interval has no ends");
        }
        Kind::Hermite => Measure::Hermite,
    };
    let ends = [has_lower, has_upper];
    let solve =
        |context: Context<'_>| classical::rule(measure, n, ends, mass::of(measure), context);
    let (nodes, weights) =
        solver.settings.call(|context| Ok(context.within(n, budget::values(n), solve)?))?;
    Ok(Weighted { nodes, weights, is_certified: true })
}

/// How far a parameter lies above its `limit`, exactly. Formulas in that do not cancel near the limit.
fn excess(argument: &'static str, value: f64, limit: f64) -> Result<Wide, Error> {
    let is_valid = limit < value && value <= LARGEST_PARAMETER;
    let excess = Wide::sum(value, -limit);
    is_valid.then_some(excess).ok_or(Error::InvalidParameter { argument, value, limit })
}
