//! Gauss quadrature from a Jacobi matrix (Golub and Welsch).

use ndarray::{Array1, AsArray};
use rtdc_core::christoffel;
use rtdc_core::options::Keep;
use rtdc_core::rank_one::Placement;

use crate::input::Matrix;
use crate::room::Peak;
use crate::{Error, Solver, pairs};

/// A rule that approximates the integral of `f` by the sum of `weights[i] * f(nodes[i])`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Quadrature {
    /// The nodes, ascending.
    pub nodes: Array1<f64>,
    /// One weight for each node. None is negative, and they sum to the mass.
    pub weights: Array1<f64>,
}

/// The n-point Gauss rule of a measure with total `mass`, in O(n) memory.
///
/// `d` and `e` hold the recurrence of the measure's orthonormal polynomials,
/// `x p[k] = e[k-1] p[k-1] + d[k] p[k] + e[k] p[k+1]`. The nodes are the eigenvalues of that
/// tridiagonal matrix, and each weight is `mass` times the squared first entry of an eigenvector.
///
/// Tiny weights keep their relative accuracy until they underflow. Each costs O(n) on top of the
/// O(n log n) solve; Legendre rules have none, and Hermite and Laguerre rules O(√n). Close nodes trade
/// weight under rounding, about ε‖T‖ / gap of it, but their total is right to 1e-9 or better.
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
/// As [`Solver::eigvalsh`], and if `mass` is not positive and finite.
pub fn gauss_quadrature<'d, 'e>(
    d: impl AsArray<'d, f64>,
    e: impl AsArray<'e, f64>,
    mass: f64,
) -> Result<Quadrature, Error> {
    if !(mass > 0.0 && mass.is_finite()) {
        return Err(Error::InvalidMass { value: mass });
    }
    let (matrix, solver) = (Matrix::new(d.into(), e.into())?, Solver::new());
    let order = matrix.order();
    let (nodes, weights) = solver.call(order, Peak::values(order), |tuning, share| {
        let tree =
            pairs::tree(&matrix.clone().prepared(), Keep::EndRows, &solver.granted(tuning), share)?;
        let first_entry =
            |vector: &Placement| if vector.support.start == 0 { vector.lead } else { 0.0 };
        let (first_row, mut nodes) =
            (tree.placements.iter().map(first_entry).collect(), tree.values);
        let weights =
            christoffel::weights(*tuning, (&matrix.d, &matrix.e), &mut nodes, first_row, mass);
        Ok((nodes, weights))
    })?;
    Ok(Quadrature { nodes: nodes.into(), weights: weights.into() })
}
