//! A problem and a verb in one call. Each can fail as they do.

use ndarray::{Array1, AsArray};
use num_complex::Complex64;
use rtdc_core::route::Subset;

use crate::error::Error;
use crate::problem::{Dense, Periodic, Tridiagonal};
use crate::result::{Eigen, Factored};
use crate::solver::Solver;

/// Defines a method and a function for all eigenvalues or pairs, and a method for a subset.
macro_rules! shorthands {
    ($problem:ident of $entry:ty, $verb:ident -> $result:ty: $method:ident, $subset:ident, $function:ident) => {
        #[doc = concat!("[`Solver::", stringify!($verb), "`] for all of a [`", stringify!($problem), "`] matrix, with default options.")]
        pub fn $function<'d, 'e>(d: impl AsArray<'d, f64>, e: impl AsArray<'e, $entry>) -> Result<$result, Error> {
            Solver::new().$method(d, e)
        }

        impl Solver {
            #[doc = concat!("[`", stringify!($verb), "`](Self::", stringify!($verb), ") for all of a [`", stringify!($problem), "`] matrix.")]
            pub fn $method<'d, 'e>(&self, d: impl AsArray<'d, f64>, e: impl AsArray<'e, $entry>) -> Result<$result, Error> {
                self.$subset(d, e, ..)
            }

            #[doc = concat!("[`", stringify!($verb), "`](Self::", stringify!($verb), ") for a subset of a [`", stringify!($problem), "`] matrix.")]
            pub fn $subset<'d, 'e>(
                &self,
                d: impl AsArray<'d, f64>,
                e: impl AsArray<'e, $entry>,
                subset: impl Into<Subset>,
            ) -> Result<$result, Error> {
                self.$verb(&$problem::new(d, e)?, subset)
            }
        }
    };
}

shorthands!(Tridiagonal of f64, pairs -> Eigen: eigh, eigh_subset, eigh_tridiagonal);
shorthands!(Tridiagonal of f64, values -> Array1<f64>: eigvalsh, eigvalsh_subset, eigvalsh_tridiagonal);
shorthands!(Tridiagonal of Complex64, pairs -> Eigen<Complex64>: eigh_hermitian, eigh_hermitian_subset, eigh_hermitian);
shorthands!(Tridiagonal of Complex64, values -> Array1<f64>: eigvalsh_hermitian, eigvalsh_hermitian_subset, eigvalsh_hermitian);
shorthands!(Periodic of f64, pairs -> Eigen: eigh_periodic, eigh_periodic_subset, eigh_periodic);
shorthands!(Periodic of f64, values -> Array1<f64>: eigvalsh_periodic, eigvalsh_periodic_subset, eigvalsh_periodic);

impl Solver {
    /// [`decompose`](Self::decompose) for a [`Tridiagonal`] matrix.
    pub fn factor<'d, 'e>(
        &self,
        d: impl AsArray<'d, f64>,
        e: impl AsArray<'e, f64>,
    ) -> Result<Factored, Error> {
        self.decompose(&Tridiagonal::new(d, e)?)
    }
}

/// [`Solver::pairs`] for all of a real [`Dense`] matrix.
///
/// ```
/// let a = rtdc::ndarray::array![[2.0, 1.0, 1.0], [1.0, 2.0, 1.0], [1.0, 1.0, 2.0]];
/// let eigen = rtdc::eigh(a.view())?;
/// assert!((eigen.values[2] - 4.0).abs() < 1e-14);
/// # Ok::<(), rtdc::Error>(())
/// ```
pub fn eigh<'a>(a: impl AsArray<'a, f64, ndarray::Ix2>) -> Result<Eigen, Error> {
    Solver::new().pairs(&Dense::new(a)?, ..)
}
