//! Bands, banded pencils and complex rings, against LAPACK's dense solvers and exact spectra.

mod exact;
mod families;
mod interface;
mod structure;

use rtdc::ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis, LinalgScalar, concatenate};
use rtdc::plumbing::{Indexed, indexed};
use rtdc::{Banded, Complex64, Entry, Pencil, Problem, Solver, Subset};
use rtdc_core::arithmetic::levels;
use rtdc_core::tuning::Tuning;
use rtdc_matrices::accuracy::Accuracy;
use rtdc_matrices::{bands, dense_accuracy};
use rtdc_ref::Workspace;

use crate::common::{Tune, lapack};

/// For each instruction set, a solver that takes the band engine whatever it costs.
fn forced() -> Vec<Solver> {
    let at_level =
        |arch| Solver::new().tuning(Tuning { arch, always_recurrence: true, ..Tuning::default() });
    levels().into_iter().map(at_level).collect()
}

fn norm(values: ArrayView1<'_, f64>) -> f64 {
    values.fold(f64::MIN_POSITIVE, |norm, value| value.abs().max(norm))
}

/// The same spectrum with complex entries.
fn turned(band: &Array2<f64>) -> Array2<Complex64> {
    let phase = |row: usize| {
        [Complex64::ONE, Complex64::I, -Complex64::ONE, -Complex64::I][row * row / 3 % 4]
    };
    Array2::from_shape_fn(band.dim(), |(k, column)| {
        phase(column + k) * phase(column).conj() * band[[k, column]]
    })
}

trait Number: Entry + LinalgScalar + num_complex::ComplexFloat<Real = f64> {
    fn problem<'a>(
        a: &'a Array2<Self>,
        mass: Option<&'a Array2<Self>>,
    ) -> Box<dyn Problem<Self> + 'a>;
}

macro_rules! number {
    ($($entry:ty),*) => {$(
        impl Number for $entry {
            fn problem<'a>(a: &'a Array2<Self>, mass: Option<&'a Array2<Self>>) -> Box<dyn Problem<Self> + 'a> {
                let a = Banded::lower(a).unwrap();
                match mass {
                    None => Box::new(a),
                    Some(mass) => Box::<Pencil<_>>::new(a.with_mass(Banded::lower(mass).unwrap()).unwrap()),
                }
            }
        }
    )*};
}

number!(f64, Complex64);

/// The norms of a pencil's matrices, and the bar that LAPACK sets for it.
#[derive(Clone, Copy)]
struct Reference {
    norms: [f64; 2],
    bar: Accuracy,
}

impl Reference {
    fn of(a: &Array2<f64>, mass: Option<&Array2<f64>>) -> Self {
        let norm_of =
            |band: &Array2<f64>| norm(rtdc::eigh(&bands::full(band.view())).unwrap().values.view());
        // Without LAPACK, only gross errors show.
        let mut reference =
            Self { norms: [norm_of(a), mass.map_or(1.0, norm_of)], bar: Accuracy::new(1e9, 1e9) };
        if let Some(mut work) = lapack().map(Workspace::new) {
            let full = bands::full(a.view());
            match mass {
                None => work.dsyevd(full.view()).unwrap(),
                Some(mass) => work.dsygvd(full.view(), bands::full(mass.view()).view()).unwrap(),
            }
            reference.bar = reference.score((a, mass), work.values(), work.vectors()).bar();
        }
        reference
    }

    fn score<T: Number>(
        self,
        (a, mass): (&Array2<T>, Option<&Array2<T>>),
        values: ArrayView1<'_, f64>,
        vectors: ArrayView2<'_, T>,
    ) -> Accuracy {
        let (a, mass) = (bands::entries(a.view()), mass.map(|mass| bands::entries(mass.view())));
        let mass = mass.as_deref().map(|entries| (entries, self.norms[1]));
        dense_accuracy::measure_sparse((&a, self.norms[0]), mass, (values, vectors), 1)
    }

    /// Asserts the bar for all pairs and for subsets that are put together, and that all values agree.
    /// Returns how many of the subsets' vectors were certified.
    #[track_caller]
    fn check<T: Number>(
        self,
        name: &str,
        given: (&Array2<T>, Option<&Array2<T>>),
        solver: &Solver,
    ) -> usize {
        let (problem, n) = (T::problem(given.0, given.1), given.0.ncols());
        let solve = |subset: Subset, with_vectors| {
            indexed(solver, &*problem, &subset, with_vectors).unwrap()
        };
        let all = solve(Subset::All, true).eigen;
        let cuts = [0, n / 7, n / 3, n / 2 + 1, n];
        let parts: Vec<Indexed<T>> =
            cuts.windows(2).map(|ends| solve((ends[0]..ends[1]).into(), true)).collect();
        let values: Array1<f64> =
            parts.iter().flat_map(|part| part.eigen.values.to_vec()).collect();
        let vectors: Vec<_> = parts.iter().map(|part| part.eigen.vectors.view()).collect();
        let vectors = concatenate(Axis(1), &vectors).unwrap();
        for (which, values, vectors) in
            [("all", &all.values, &all.vectors), ("subsets", &values, &vectors)]
        {
            let score = self.score(given, values.view(), vectors.view());
            assert!(score.meets(self.bar), "{name}, {which}: {score:?} misses {:?}", self.bar);
        }
        let limit = (self.bar.residual * f64::EPSILON * norm(values.view())).max(f64::MIN_POSITIVE);
        let alone =
            [Subset::All, Subset::Indices(0..n)].map(|subset| solve(subset, false).eigen.values);
        for other in alone.iter().chain([&all.values]) {
            assert!(other.iter().is_sorted() && norm((other - &values).view()) <= limit, "{name}");
        }
        parts.iter().map(|part| part.stats.certified_vectors as usize).sum()
    }
}
