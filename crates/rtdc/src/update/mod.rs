//! Updates an eigendecomposition by outer products:
//!
//! ```text
//! U diag(λ) Uᵀ + Σ β v vᵀ = U (diag(λ) + Σ β w wᵀ) Uᵀ,      w = Uᵀ v
//! ```
//!
//! A thin `U` first gains a column, with λ = 0, for the part of each `v` outside its span.

mod rank_two;

use ndarray::{Array1, ArrayView1, ArrayView2, AsArray, Axis, Ix2, Slice};
use rtdc_core::options::Options;

pub use self::rank_two::RankTwoUpdate;
pub(crate) use self::rank_two::Term;
use self::rank_two::reserve_linear;
use crate::check::{check_finite_matrix, check_shape, finite_copy};
use crate::error::Error;
use crate::result::{Eigen, allocate};
use crate::solver::Solver;

/// How far from orthonormal a basis may be. One that was stored in single precision passes.
const ORTHONORMAL_TO: f64 = 1e-5;
/// The share of a vector's length that may lie outside the span and count as rounding.
const IN_SPAN_TO: f64 = 8.0 * f64::EPSILON;

/// The eigendecomposition of `U diag(values) Uᵀ + beta v vᵀ`, in O(m k) for the m × k matrix
/// `U = vectors` with orthonormal columns. `values` may be in any order.
///
/// `U` may be thin (k < m), even empty. The result then has one more pair, unless the update lies
/// in the span of `U` to rounding. It is exact either way; truncating it is left to the caller.
///
/// ```
/// use rtdc::ndarray::{Array1, Array2, s};
///
/// // The two leading principal components of a stream of samples.
/// let (mut values, mut vectors) = (Array1::zeros(0), Array2::zeros((3, 0)));
/// for sample in [[3.0, 0.0, 0.0], [0.0, 0.0, 1.0], [0.0, 2.0, 0.0], [4.0, 0.0, 0.0]] {
///     let eigen = rtdc::update_rank_one(&values, &vectors, (1.0, &sample))?;
///     let dropped = eigen.values.len().saturating_sub(2);
///     values = eigen.values.slice_move(s![dropped..]);
///     vectors = eigen.vectors.slice_move(s![.., dropped..]);
/// }
/// assert!((values[0] - 4.0).abs() < 1e-13 && (values[1] - 25.0).abs() < 1e-13);
/// # Ok::<(), rtdc::Error>(())
/// ```
///
/// # Errors
///
/// If the shapes disagree, any number is NaN or infinite, a probe finds the columns of `U` far
/// from orthonormal, an eigenvalue overflows, or the result does not fit in memory.
pub fn update_rank_one<'d, 'u, 'v>(
    values: impl AsArray<'d, f64>,
    vectors: impl AsArray<'u, f64, Ix2>,
    (beta, v): (f64, impl AsArray<'v, f64>),
) -> Result<Eigen, Error> {
    update(&Solver::new(), values.into(), Some(vectors.into()), (beta, v.into()), None)
}

/// The eigendecomposition of `U diag(values) Uᵀ + beta1 v1 v1ᵀ + beta2 v2 v2ᵀ`, such as a sliding
/// window needs to add one sample and remove another. A thin `U` gains up to two columns.
/// Otherwise as [`update_rank_one`].
///
/// # Errors
///
/// As [`update_rank_one`].
pub fn update_rank_two<'d, 'u, 'a, 'b>(
    values: impl AsArray<'d, f64>,
    vectors: impl AsArray<'u, f64, Ix2>,
    (beta1, v1): (f64, impl AsArray<'a, f64>),
    (beta2, v2): (f64, impl AsArray<'b, f64>),
) -> Result<Eigen, Error> {
    update(
        &Solver::new(),
        values.into(),
        Some(vectors.into()),
        (beta1, v1.into()),
        Some((beta2, v2.into())),
    )
}

/// Either update, under a solver's progress hook. No `vectors` stand for the identity.
pub fn update(
    solver: &Solver,
    values: ArrayView1<'_, f64>,
    vectors: Option<ArrayView2<'_, f64>>,
    (beta, v): (f64, ArrayView1<'_, f64>),
    second: Option<(f64, ArrayView1<'_, f64>)>,
) -> Result<Eigen, Error> {
    let (rows, columns) = vectors.map_or((values.len(), values.len()), |vectors| vectors.dim());
    check_shape("vectors", (rows, columns), (rows.max(values.len()), values.len()))?;
    let values = finite_copy("values", values)?;
    let terms = match second {
        None => vec![Term::new(["beta", "v"], beta, v, rows)?],
        Some((beta2, v2)) => {
            vec![
                Term::new(["beta1", "v1"], beta, v, rows)?,
                Term::new(["beta2", "v2"], beta2, v2, rows)?,
            ]
        }
    };
    match vectors {
        Some(vectors) => update_basis(solver, values, vectors, terms),
        None => RankTwoUpdate::of(values, terms)?.eigh_in(solver, None, allocate(rows, rows)?),
    }
}

fn update_basis(
    solver: &Solver,
    mut values: Vec<f64>,
    vectors: ArrayView2<'_, f64>,
    mut terms: Vec<Term>,
) -> Result<Eigen, Error> {
    terms.retain(|term| term.size().is_some());
    let (rows, given) = vectors.dim();
    let most = rows.min(given + terms.len());
    let mut result = allocate(rows, most)?;
    let mut extended = allocate(rows, if most > given { most } else { 0 })?;
    let options = Options::default();
    let grant = reserve_linear(rows, &options)?;
    check_orthonormal(vectors)?;

    let mut basis = vectors.view();
    if most > given {
        extended.slice_axis_mut(Axis(1), Slice::from(..given)).assign(&vectors);
        for term in &terms {
            let spanned = extended.slice_axis(Axis(1), Slice::from(..values.len()));
            if let Some(direction) = new_direction(spanned, ArrayView1::from(&term.v)) {
                extended.column_mut(values.len()).assign(&direction);
                values.push(0.0);
            }
        }
        basis = extended.slice_axis(Axis(1), Slice::from(..values.len()));
        result.slice_axis_inplace(Axis(1), Slice::from(..values.len()));
    }
    for term in &mut terms {
        term.v = times(basis.t(), ArrayView1::from(&term.v)).to_vec();
    }
    drop(grant);
    RankTwoUpdate::of(values, terms)?.eigh_in(solver, Some(basis), result)
}

/// The unit vector that extends `basis` to span `v`, if one is needed.
fn new_direction(basis: ArrayView2<'_, f64>, v: ArrayView1<'_, f64>) -> Option<Array1<f64>> {
    let mut rest = v.to_owned();
    let mut before = length(v);
    let negligible = IN_SPAN_TO * before;
    // A projection that removes little leaves a vector orthogonal to working precision.
    while basis.ncols() < basis.nrows() {
        rest -= &times(basis, times(basis.t(), rest.view()).view());
        let after = length(rest.view());
        if after <= negligible {
            break;
        } else if after > 0.9 * before {
            return Some(rest / after);
        }
        before = after;
    }
    None
}

/// Tests `UᵀU x = x` for one irregular `x`, since forming `UᵀU` would cost more than the update.
fn check_orthonormal(vectors: ArrayView2<'_, f64>) -> Result<(), Error> {
    let probe = Array1::from_shape_fn(vectors.ncols(), |j| {
        let wave = (j as f64 + 1.0).powi(2).sin();
        wave + wave.signum()
    });
    let misfit = times(vectors.t(), times(vectors, probe.view()).view()) - &probe;
    if misfit.iter().all(|entry| entry.abs() <= ORTHONORMAL_TO) {
        return Ok(());
    }
    check_finite_matrix("vectors", vectors)?;
    Err(Error::NotOrthonormal { argument: "vectors" })
}

/// `matrix × x`, read in memory order.
fn times(matrix: ArrayView2<'_, f64>, x: ArrayView1<'_, f64>) -> Array1<f64> {
    if matrix.stride_of(Axis(1)).abs() <= matrix.stride_of(Axis(0)).abs() {
        return matrix.rows().into_iter().map(|row| row.dot(&x)).collect();
    }
    let mut product = Array1::zeros(matrix.nrows());
    for (column, &factor) in matrix.columns().into_iter().zip(x) {
        product.scaled_add(factor, &column);
    }
    product
}

fn length(v: ArrayView1<'_, f64>) -> f64 {
    v.dot(&v).sqrt()
}

/// Runs the examples of the manual.
#[cfg(doctest)]
#[doc = include_str!("../../../../docs/updates.md")]
struct Manual;
