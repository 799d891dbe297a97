//! The classical rules, from the recurrences of their orthogonal polynomials.

use std::f64::consts::PI;

use rtdc_core::arithmetic::Magnitude;

use super::{LogQuadrature, Quadrature, Weighted, mass};
use crate::input::Matrix;
use crate::room::Room;
use crate::{Error, Solver};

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
/// A rule whose weight function and ends are symmetric is exactly symmetric.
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

/// Larger parameters would leave no digit of a weight.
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

    /// The rule with `n` nodes, ends included, at the cost of [`gauss_quadrature`](crate::gauss_quadrature).
    ///
    /// # Errors
    ///
    /// If a parameter is out of its range, an end is infinite, `n` is less than the number of ends,
    /// a weight overflows, or the workspace does not fit in memory.
    pub fn quadrature(&self, n: usize) -> Result<Quadrature, Error> {
        self.weigh(&Solver::new(), n, false)?.plain()
    }

    /// The same with the logarithms of the weights, at the cost of
    /// [`gauss_log_quadrature`](crate::gauss_log_quadrature).
    ///
    /// # Errors
    ///
    /// As [`quadrature`](Self::quadrature), but no weight overflows.
    pub fn log_quadrature(&self, n: usize) -> Result<LogQuadrature, Error> {
        Ok(self.weigh(&Solver::new(), n, true)?.logarithmic())
    }

    /// Not offered: as [`Solver::weigh`].
    #[doc(hidden)]
    pub fn weigh(&self, solver: &Solver, n: usize, keeps_tiny: bool) -> Result<Weighted, Error> {
        let [has_lower, has_upper] =
            [Ends::Lower, Ends::Upper].map(|end| [end, Ends::Both].contains(&self.ends));
        let refuse = |reason| Err(Error::InvalidEnds { reason });
        if n < usize::from(has_lower) + usize::from(has_upper) {
            return refuse("the rule has fewer nodes than ends");
        }
        Room::check(n)?;
        let on_the_interval = |a, b| {
            let mut rule = Weighted::solve(
                solver,
                jacobi_matrix(n, [a, b], self.ends),
                mass::jacobi(a, b),
                keeps_tiny,
            )?;
            rule.nodes.iter_mut().for_each(|node| *node = node.clamp(-1.0, 1.0));
            rule.nodes.first_mut().into_iter().filter(|_| has_lower).for_each(|node| *node = -1.0);
            rule.nodes.last_mut().into_iter().filter(|_| has_upper).for_each(|node| *node = 1.0);
            Ok(rule)
        };
        match self.kind {
            Kind::Jacobi { alpha, beta } => {
                on_the_interval(excess("alpha", alpha, -1.0)?, excess("beta", beta, -1.0)?)
            }
            Kind::Gegenbauer { alpha } => {
                excess("alpha", alpha, -0.5).and_then(|a| on_the_interval(a, a))
            }
            Kind::Laguerre { .. } if has_upper => refuse("Laguerre's interval has no upper end"),
            Kind::Laguerre { alpha } => {
                laguerre(solver, n, excess("alpha", alpha, -1.0)?, has_lower, keeps_tiny)
            }
            Kind::Hermite if has_lower || has_upper => refuse("Hermite's interval has no ends"),
            Kind::Hermite => Weighted::solve(
                solver,
                matrix(n, |_| 0.0, |k| (0.5 * k).sqrt()),
                Magnitude::new(PI.sqrt(), 0.0),
                keeps_tiny,
            ),
        }
    }
}

/// How far a parameter lies above its `limit`. Formulas in that do not cancel near the limit.
fn excess(argument: &'static str, value: f64, limit: f64) -> Result<f64, Error> {
    let is_valid = limit < value && value <= LARGEST_PARAMETER;
    is_valid.then_some(value - limit).ok_or(Error::InvalidParameter { argument, value, limit })
}

/// `e(k)` joins row `k` to the one before.
fn matrix(n: usize, d: impl Fn(f64) -> f64, e: impl Fn(f64) -> f64) -> Matrix {
    Matrix { d: (0..n).map(|k| d(k as f64)).collect(), e: (1..n).map(|k| e(k as f64)).collect() }
}

/// For the weight (1 - x)^(a - 1) (1 + x)^(b - 1), from its canonical moments `p` and `q = 1 - p`.
/// An end becomes a node when the last of those is 0 or 1.
fn jacobi_matrix(n: usize, [a, b]: [f64; 2], ends: Ends) -> Matrix {
    let shares = |p: f64, q: f64| [p / (p + q), q / (p + q)];
    let odd = |k: f64| shares(k - 1.0 + b, k - 1.0 + a);
    let even = |k: f64| match ends {
        _ if k == 0.0 => [0.0, 1.0],
        Ends::Both if k + 1.0 == n as f64 => [1.0, 0.0],
        _ => shares(k, k - 1.0 + (a + b)),
    };
    let diagonal = |k: f64| match ends {
        _ if k + 1.0 < n as f64 || ends == Ends::Neither => {
            let later = if k == 0.0 { 1.0 } else { (a + b - 2.0) / (2.0 * k - 2.0 + (a + b)) };
            (b - a) / (2.0 * k + (a + b)) * later
        }
        Ends::Both => odd(k)[1] - odd(k)[0],
        _ => {
            let (end, side) = if ends == Ends::Lower { (-1.0, 1) } else { (1.0, 0) };
            if k == 0.0 { end } else { end * (1.0 - 2.0 * odd(k)[side] * even(k)[0]) }
        }
    };
    matrix(n, diagonal, |k| 2.0 * (even(k - 1.0)[1] * odd(k)[0] * odd(k)[1] * even(k)[0]).sqrt())
}

/// For the weight x^(a - 1) exp(-x).
fn laguerre(
    solver: &Solver,
    n: usize,
    a: f64,
    has_end: bool,
    keeps_tiny: bool,
) -> Result<Weighted, Error> {
    let mass = mass::laguerre(a);
    if n == 0 || (a == 1.0 && !has_end) {
        return Weighted::solve(solver, matrix(n, |k| 2.0 * k + 1.0, |k| k), mass, keeps_tiny);
    }
    // Rounding those entries would move the small nodes by ε n. The rule in √x has a zero diagonal,
    // and so its entries determine each node to relative accuracy.
    let coupling = |j: f64| ((0.5 * j).floor() + a * (j % 2.0)).sqrt();
    let order = 2 * n - usize::from(has_end);
    let mut rule = Weighted::solve(solver, matrix(order, |_| 0.0, coupling), mass, keeps_tiny)?;
    rule.nodes = rule.nodes[order - n..].iter().map(|root| root * root).collect();
    rule.weights.drain(..order - n);
    for weight in &mut rule.weights[usize::from(has_end)..] {
        *weight = weight.times(Magnitude::new(2.0, 0.0));
    }
    Ok(rule)
}
