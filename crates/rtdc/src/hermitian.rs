//! Complex Hermitian tridiagonal matrices, by phases:
//!
//! ```text
//! H = P T Pᴴ,      T[k + 1, k] = |e[k]|,      P = diag(p),      p[k + 1] = p[k] e[k] / |e[k]|
//! ```

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, ArrayViewMut2, AsArray, Axis, ShapeBuilder};
use num_complex::Complex64;
use rayon::prelude::*;
use rtdc_blas::{Contents, memory};
use rtdc_core::prepare::is_negligible;

use crate::input::{Matrix, allocate_entries, check_length, check_no_overflow, finite_copy};
use crate::room::{Peak, Room};
use crate::{Eigen, Error, Solver, Subset};

/// A matrix whose entries are all below this is scaled up, as a subnormal modulus has few digits.
const TINY: f64 = 1e-150;
/// 2⁶⁰⁰.
const LIFT: f64 = f64::from_bits((1023 + 600) << 52);

/// All eigenpairs of a complex Hermitian tridiagonal matrix.
///
/// `d` is its real diagonal, and `e[k]` is the entry **below** the diagonal, in row `k + 1`. The
/// promises for real matrices hold, and the first non-zero entry of each vector is real and positive.
///
/// ```
/// use rtdc::Complex64;
///
/// // Pauli's σy.
/// let eigen = rtdc::eigh_hermitian(&[0.0, 0.0], &[Complex64::I])?;
/// assert_eq!(eigen.values.to_vec(), [-1.0, 1.0]);
/// assert!((eigen.vectors[[1, 1]] - Complex64::I * 0.5f64.sqrt()).norm() < 1e-15);
/// # Ok::<(), rtdc::Error>(())
/// ```
///
/// # Errors
///
/// As [`Solver::eigh`].
pub fn eigh_hermitian<'d, 'e>(
    d: impl AsArray<'d, f64>,
    e: impl AsArray<'e, Complex64>,
) -> Result<Eigen<Complex64>, Error> {
    Solver::new().eigh_hermitian(d, e)
}

/// All eigenvalues of the matrix of [`eigh_hermitian`], in O(n) memory.
///
/// # Errors
///
/// As [`Solver::eigvalsh`].
pub fn eigvalsh_hermitian<'d, 'e>(
    d: impl AsArray<'d, f64>,
    e: impl AsArray<'e, Complex64>,
) -> Result<Array1<f64>, Error> {
    Solver::new().eigvalsh_hermitian(d, e)
}

impl Solver {
    /// [`eigh_hermitian`] with this solver's options.
    ///
    /// # Errors
    ///
    /// As [`eigh`](Self::eigh).
    pub fn eigh_hermitian<'d, 'e>(
        &self,
        d: impl AsArray<'d, f64>,
        e: impl AsArray<'e, Complex64>,
    ) -> Result<Eigen<Complex64>, Error> {
        let (matrix, phases) = Phases::split(d.into(), e.into())?;
        let order = matrix.order();
        let mut vectors = phases.allocate(order)?;
        let real = first_halves(&mut vectors);
        let (values, _) = self.all_pairs(matrix, real, Contents::FreshZeros)?;
        phases.expand(&mut vectors, self)?;
        Ok(Eigen { values: phases.values(values.into()), vectors })
    }

    /// [`eigvalsh_hermitian`] with this solver's options.
    ///
    /// # Errors
    ///
    /// As [`eigvalsh`](Self::eigvalsh).
    pub fn eigvalsh_hermitian<'d, 'e>(
        &self,
        d: impl AsArray<'d, f64>,
        e: impl AsArray<'e, Complex64>,
    ) -> Result<Array1<f64>, Error> {
        let (matrix, phases) = Phases::split(d.into(), e.into())?;
        Ok(phases.values(self.all_values(matrix)?))
    }

    /// [`eigh_subset`](Self::eigh_subset) for the matrix of [`eigh_hermitian`].
    ///
    /// # Errors
    ///
    /// As [`eigh_subset`](Self::eigh_subset).
    pub fn eigh_hermitian_subset<'d, 'e>(
        &self,
        d: impl AsArray<'d, f64>,
        e: impl AsArray<'e, Complex64>,
        subset: impl Into<Subset>,
    ) -> Result<Eigen<Complex64>, Error> {
        let (matrix, phases) = Phases::split(d.into(), e.into())?;
        let subset = subset.into();
        let real = self.chosen_pairs(matrix, &phases.subset(subset.clone())?)?;
        let vectors = phases.vectors(real.vectors.view(), self)?;
        Ok(Eigen { values: phases.chosen_values(real.values, &subset), vectors })
    }

    /// [`eigvalsh_subset`](Self::eigvalsh_subset) for the matrix of [`eigh_hermitian`].
    ///
    /// # Errors
    ///
    /// As [`eigvalsh_subset`](Self::eigvalsh_subset).
    pub fn eigvalsh_hermitian_subset<'d, 'e>(
        &self,
        d: impl AsArray<'d, f64>,
        e: impl AsArray<'e, Complex64>,
        subset: impl Into<Subset>,
    ) -> Result<Array1<f64>, Error> {
        let (matrix, phases) = Phases::split(d.into(), e.into())?;
        let subset = subset.into();
        let real = self.chosen_values(matrix, &phases.subset(subset.clone())?)?;
        Ok(phases.chosen_values(real, &subset))
    }
}

/// Not offered: what turns the results for a real matrix into those for a Hermitian one.
#[doc(hidden)]
pub struct Phases {
    phases: Vec<Complex64>,
    /// The power of two by which the real matrix is larger.
    lift: f64,
}

impl Phases {
    /// The diagonal and off-diagonal of the real matrix, and the way back.
    pub fn of(d: &[f64], e: &[Complex64]) -> Result<(Vec<f64>, Vec<f64>, Self), Error> {
        Self::split(d.into(), e.into()).map(|(Matrix { d, e }, phases)| (d, e, phases))
    }

    fn split(
        d: ArrayView1<'_, f64>,
        e: ArrayView1<'_, Complex64>,
    ) -> Result<(Matrix, Self), Error> {
        check_length("e", e.len(), d.len().saturating_sub(1))?;
        let d = finite_copy("d", d)?;
        Room::check(d.len())?;
        if let Some(index) = e.iter().position(|entry| !entry.is_finite()) {
            let Complex64 { re, im } = e[index];
            let value = if re.is_finite() { im } else { re };
            return Err(Error::NotFinite { argument: "e", index, value });
        }
        let real = |factor: f64| Matrix {
            d: d.iter().map(|entry| entry * factor).collect(),
            e: e.iter().map(|entry| (entry * factor).norm()).collect(),
        };
        let is_tiny = d.iter().all(|d| d.abs() < TINY) && e.iter().all(|e| e.l1_norm() < TINY);
        let lift = if is_tiny { LIFT } else { 1.0 };
        let matrix = real(lift);
        if matrix.e.iter().any(|modulus| modulus.is_infinite()) {
            // The norm is at least that modulus, so only the index is in question.
            check_no_overflow(&(Solver::new().all_values(real(0.25))? * 4.0).to_vec())?;
            return Err(Error::Overflow { index: d.len() - 1 });
        }
        // Each block starts afresh, so that its vectors begin with a real entry.
        let later = e.iter().enumerate().scan(Complex64::ONE, |phase, (k, &entry)| {
            let is_dropped = is_negligible(matrix.e[k], matrix.d[k], matrix.d[k + 1]);
            *phase = if is_dropped { Complex64::ONE } else { turned(*phase, entry) };
            Some(*phase)
        });
        let phases = [Complex64::ONE].into_iter().chain(later).take(d.len()).collect();
        Ok((matrix, Self { phases, lift }))
    }

    /// The same choice in the real matrix.
    pub fn subset(&self, subset: Subset) -> Result<Subset, Error> {
        subset.check(self.phases.len())?;
        Ok(match subset {
            Subset::Interval { lower, upper } => {
                Subset::Interval { lower: lower * self.lift, upper: upper * self.lift }
            }
            indices => indices,
        })
    }

    /// The eigenvalues, from those of the real matrix.
    pub fn values(&self, real: Array1<f64>) -> Array1<f64> {
        real / self.lift
    }

    /// The same for a subset, out of whose interval subnormal values could round.
    pub fn chosen_values(&self, real: Array1<f64>, subset: &Subset) -> Array1<f64> {
        let mut values = self.values(real);
        subset.choice().confine(values.as_slice_mut().unwrap_or_default());
        values
    }

    /// Eigenvectors, from those of the real matrix.
    pub fn vectors(
        &self,
        real: ArrayView2<'_, f64>,
        solver: &Solver,
    ) -> Result<Array2<Complex64>, Error> {
        check_length("vectors", real.nrows(), self.phases.len())?;
        let mut vectors = self.allocate(real.ncols())?;
        first_halves(&mut vectors).assign(&real);
        self.expand(&mut vectors, solver)?;
        Ok(vectors)
    }

    fn allocate(&self, count: usize) -> Result<Array2<Complex64>, Error> {
        let mut vectors = allocate_entries(self.phases.len(), count)?;
        vectors.as_slice_memory_order_mut().into_iter().for_each(memory::prefer_huge_pages);
        Ok(vectors)
    }

    /// Turns the real vector in the first half of each column into the complex one.
    fn expand(&self, vectors: &mut Array2<Complex64>, solver: &Solver) -> Result<(), Error> {
        let order = self.phases.len();
        let room = Room::reserve(order, Peak::default(), &solver.options.tuning)?;
        let (entries, len) = (doubles(vectors), 2 * order.max(1));
        if room.tuning.is_shared(order) {
            entries.par_chunks_mut(len).for_each(|column| self.expand_column(column));
        } else {
            entries.chunks_mut(len).for_each(|column| self.expand_column(column));
        }
        Ok(())
    }

    fn expand_column(&self, column: &mut [f64]) {
        let order = self.phases.len();
        let Some(first) = column[..order].iter().position(|&entry| entry != 0.0) else { return };
        // It is in the first row of its block, or is the least normal number and stands in for that.
        let lead = column[first];
        // Rows from `end / 2` to `end` land beyond all that is still to be read.
        let mut end = order;
        while end > first + 1 {
            let start = end.div_ceil(2).max(first + 1);
            let (real, complex) = column.split_at_mut(2 * start);
            let entries = real[start..end].iter().zip(&self.phases[start..end]);
            for (out, (entry, phase)) in complex.chunks_exact_mut(2).zip(entries) {
                let turned = phase * entry;
                // Adding zero turns -0 into 0.
                (out[0], out[1]) = (turned.re + 0.0, turned.im + 0.0);
            }
            end = start;
        }
        column[first..2 * first + 2].fill(0.0);
        column[2 * first] = lead;
    }
}

/// The next phase. Its modulus is set to 1 afresh, or a long chain would let it drift.
fn turned(phase: Complex64, entry: Complex64) -> Complex64 {
    let size = entry.re.abs().max(entry.im.abs());
    let next = phase * (entry / size);
    next / next.norm_sqr().sqrt()
}

fn doubles(vectors: &mut Array2<Complex64>) -> &mut [f64] {
    bytemuck::cast_slice_mut(vectors.as_slice_memory_order_mut().unwrap_or_default())
}

/// A real matrix of the same shape, in the first half of each column's memory.
fn first_halves(vectors: &mut Array2<Complex64>) -> ArrayViewMut2<'_, f64> {
    let (rows, columns) = vectors.dim();
    let both = ArrayViewMut2::from_shape((2 * rows, columns).f(), doubles(vectors));
    both.expect("each complex number is two doubles").split_at(Axis(0), rows).0
}
