//! Gauss rules: of any Jacobi matrix, and the classical ones.

mod mass;
mod named;

use std::sync::atomic::{AtomicBool, Ordering};

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, ArrayViewMut1, AsArray};
use rtdc_core::Context;
use rtdc_core::arithmetic::{Magnitude, Scale};
use rtdc_core::gauss::golub_welsch::Jacobi;
use rtdc_core::prepare::Prepared;
use rtdc_core::route::Subset;

pub use self::named::{Ends, Rule, named_rule};
use crate::batch::for_each_matrix;
use crate::check::{check_length, check_no_overflow, check_shape};
use crate::error::Error;
use crate::problem::Tridiagonal;
use crate::result::allocate;
use crate::solver::Solver;
use crate::{budget, engine};

/// A rule that approximates the integral of `f` by the sum of `weights[i] * f(nodes[i])`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Quadrature {
    /// The nodes, ascending.
    pub nodes: Array1<f64>,
    /// One weight for each node. None is negative, and they sum to the mass.
    pub weights: Array1<f64>,
    /// Whether each weight that needed a certificate has one. If not, weights are right only to
    /// about ε times the mass, and tiny ones may have no correct digit.
    pub is_certified: bool,
}

/// A rule whose weights may lie beyond the range of `f64`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LogQuadrature {
    /// The nodes, ascending.
    pub nodes: Array1<f64>,
    /// The natural logarithm of each node's weight. It is −∞ for a weight of exactly 0.
    pub log_weights: Array1<f64>,
    /// As in [`Quadrature`].
    pub is_certified: bool,
}

/// The n-point Gauss rule of a measure with total `mass`, in O(n) memory.
///
/// `d` and `e` hold the recurrence of the measure's orthonormal polynomials,
/// `x p[k] = e[k-1] p[k-1] + d[k] p[k] + e[k] p[k+1]`. The nodes are the eigenvalues of that
/// tridiagonal matrix, and each weight is `mass` times the squared first entry of an eigenvector.
///
/// Tiny weights keep their relative accuracy until they underflow, unless the result says that it
/// is not [certified](Quadrature::is_certified). Each costs O(n) on top of the
/// O(n log n) solve; Legendre rules have none, and Hermite and Laguerre rules O(√n). Close nodes trade
/// weight under rounding, about ε‖T‖ / gap of their total, which is right to 1e-9 or better.
/// If `d` is all zero and `e` has no zero, the rule is exactly symmetric. [`Rule`] has the classical ones.
///
/// ```
/// // Gauss–Hermite: the weight function is exp(-x²), and its integral is √π.
/// let e: Vec<f64> = (1..40).map(|k| (k as f64 / 2.0).sqrt()).collect();
/// let mass = std::f64::consts::PI.sqrt();
/// let rule = rtdc::gauss_quadrature(&[0.0; 40], &e, mass)?;
///
/// let integral = rule.weights.dot(&rule.nodes.mapv(f64::cos));
/// assert!((integral - mass * (-0.25f64).exp()).abs() < 1e-14);
/// # Ok::<(), rtdc::Error>(())
/// ```
///
/// # Errors
///
/// As [`Tridiagonal::new`] and [`Solver::values`], and if `mass` is not positive and finite.
pub fn gauss_quadrature<'d, 'e>(
    d: impl AsArray<'d, f64>,
    e: impl AsArray<'e, f64>,
    mass: f64,
) -> Result<Quadrature, Error> {
    rule_of_matrix(&Solver::new(), (d, e), mass, false)?.plain()
}

/// As [`gauss_quadrature`], with the logarithms of the weights. Those that would underflow cost O(n)
/// each too.
///
/// # Errors
///
/// As [`gauss_quadrature`].
pub fn gauss_log_quadrature<'d, 'e>(
    d: impl AsArray<'d, f64>,
    e: impl AsArray<'e, f64>,
    mass: f64,
) -> Result<LogQuadrature, Error> {
    Ok(rule_of_matrix(&Solver::new(), (d, e), mass, true)?.logarithmic())
}

/// A rule before its weights are rounded to doubles.
pub struct Weighted {
    nodes: Vec<f64>,
    weights: Vec<Magnitude>,
    is_certified: bool,
}

/// A Gauss rule under a solver's progress hook. Unless it `keeps_tiny` weights, those that underflow
/// may be zero.
pub fn rule_of_matrix<'d, 'e>(
    solver: &Solver,
    (d, e): (impl AsArray<'d, f64>, impl AsArray<'e, f64>),
    mass: f64,
    keeps_tiny: bool,
) -> Result<Weighted, Error> {
    solver.settings.call(|context| weigh((d.into(), e.into()), mass, keeps_tiny, context))
}

/// [`Weighted::columns`] for each row of `d` and `e` and its mass, in parallel.
pub fn rules_of_batch(
    solver: &Solver,
    (d, e): (ArrayView2<'_, f64>, ArrayView2<'_, f64>),
    masses: ArrayView1<'_, f64>,
    logarithms: bool,
) -> Result<([Array2<f64>; 2], bool), Error> {
    let (count, order) = d.dim();
    check_shape("e", e.dim(), (count, order.saturating_sub(1)))?;
    check_length("mass", masses.len(), count)?;
    let mut nodes = allocate(order, count)?.reversed_axes();
    let mut weights = allocate(order, count)?.reversed_axes();
    let is_certified = AtomicBool::new(true);
    let solve = |index,
                 (mut nodes, mut weights): (ArrayViewMut1<f64>, ArrayViewMut1<f64>),
                 context: Context<'_>| {
        let rule = weigh((d.row(index), e.row(index)), masses[index], logarithms, context)?;
        let (columns, has_certificates) = rule.columns(logarithms)?;
        nodes.assign(&columns[0]);
        weights.assign(&columns[1]);
        is_certified.fetch_and(has_certificates, Ordering::Relaxed);
        Ok(())
    };
    let results = (nodes.view_mut(), weights.view_mut());
    solver.settings.call(|context| for_each_matrix(order, results, context, solve))?;
    Ok(([nodes, weights], is_certified.into_inner()))
}

fn weigh(
    (d, e): (ArrayView1<'_, f64>, ArrayView1<'_, f64>),
    mass: f64,
    keeps_tiny: bool,
    context: Context<'_>,
) -> Result<Weighted, Error> {
    if !(mass > 0.0 && mass.is_finite()) {
        return Err(Error::InvalidMass { value: mass });
    }
    let (matrix, mass) = (Tridiagonal::new(d, e)?, Magnitude::new(mass, 0.0));
    let floor = if keeps_tiny {
        0.0
    } else {
        (0.5 * (f64::from_bits(1).ln() - mass.ln() - 2.0)).exp().max(1e-300)
    };
    let solve = |context: Context<'_>| Weighted::of(matrix, mass, floor, context);
    context.within(d.len(), budget::values(d.len()), solve)
}

impl Weighted {
    /// First entries below `floor` may be taken as zero.
    fn of(
        Tridiagonal { d, e }: Tridiagonal<'_>,
        mass: Magnitude,
        floor: f64,
        context: Context<'_>,
    ) -> Result<Self, Error> {
        if d.is_empty() {
            return Ok(Self { nodes: Vec::new(), weights: Vec::new(), is_certified: true });
        }
        // Nodes on the subnormal grid are too coarse to start a certificate from.
        let (unit, mut d, mut e) =
            (Scale::if_tiny(d.iter().chain(&e).copied()), d.to_vec(), e.to_vec());
        unit.apply_to(d.iter_mut().chain(&mut e));
        // Rows below a zero coupling add nodes without weight.
        let reach = e.iter().position(|&e| e == 0.0).map_or(d.len(), |last| last + 1);
        let rule = Jacobi::new(&d[..reach], &e[..reach - 1], context).rule(floor)?;
        let weight = |&entry: &Magnitude| entry.times(entry).at_most_one().times(mass);
        let weights = rule.entries.iter().map(weight).collect();
        let mut weighted = Self { nodes: rule.nodes, weights, is_certified: rule.is_certified };
        if reach < d.len() {
            let rest = Prepared::new(d[reach..].into(), e[reach..].into());
            weighted
                .add_weightless(engine::values(&rest, &Subset::All, context.part(0, 1))?.values);
        }
        weighted.nodes.iter_mut().for_each(|node| *node = unit.undo(*node));
        check_no_overflow(&weighted.nodes, 0).map(|()| weighted)
    }

    fn add_weightless(&mut self, nodes: Vec<f64>) {
        let weights = self.weights.drain(..).chain(std::iter::repeat(Magnitude::default()));
        let mut both: Vec<_> = self.nodes.drain(..).chain(nodes).zip(weights).collect();
        both.sort_by(|a, b| a.0.total_cmp(&b.0));
        (self.nodes, self.weights) = both.into_iter().unzip();
    }

    /// The nodes and the weights or their `logarithms`, and whether the rule is certified.
    pub fn columns(self, logarithms: bool) -> Result<([Array1<f64>; 2], bool), Error> {
        if logarithms {
            let LogQuadrature { nodes, log_weights, is_certified } = self.logarithmic();
            return Ok(([nodes, log_weights], is_certified));
        }
        self.plain().map(|rule| ([rule.nodes, rule.weights], rule.is_certified))
    }

    /// The rule with its weights.
    pub fn plain(self) -> Result<Quadrature, Error> {
        let weights: Array1<_> = self.weights.iter().map(|weight| weight.value()).collect();
        match weights.iter().position(|weight| weight.is_infinite()) {
            Some(index) => Err(Error::WeightOverflow { index }),
            None => Ok(Quadrature {
                nodes: self.nodes.into(),
                weights,
                is_certified: self.is_certified,
            }),
        }
    }

    /// The rule with the logarithms of its weights.
    pub fn logarithmic(self) -> LogQuadrature {
        let log_weights = self.weights.iter().map(|weight| weight.ln()).collect();
        LogQuadrature { nodes: self.nodes.into(), log_weights, is_certified: self.is_certified }
    }
}
