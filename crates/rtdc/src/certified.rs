//! Subsets, and eigenvectors from the recurrence a block of columns at a time.

use std::ops::Range;

use ndarray::{Array1, Array2, ArrayView1, ArrayViewMut2, AsArray};
use rtdc_blas::{Columns, Contents};
use rtdc_core::options::{Options, Tuning};
use rtdc_core::prepare::Prepared;
use rtdc_core::progress::Share;
use rtdc_core::recurrence::{Spectrum, Vectors};
use rtdc_core::route::{self, Choice, Goal};

use crate::error::cancelled;
use crate::input::{Matrix, allocate, check_range, check_shape};
use crate::room::{Peak, Room};
use crate::{Eigen, Error, Solver, Stats, Subset, pairs};

/// Not offered: for the command and `pdstedc_`.
#[doc(hidden)]
pub struct Certified {
    matrix: Prepared,
    spectrum: Spectrum,
    solver: Solver,
}

impl Solver {
    /// Not offered: all eigenvalues, unless the tree is the cheaper source of all vectors.
    #[doc(hidden)]
    pub fn certified<'d, 'e>(
        &self,
        d: impl AsArray<'d, f64>,
        e: impl AsArray<'e, f64>,
    ) -> Result<Option<Certified>, Error> {
        let matrix = Matrix::new(d.into(), e.into())?;
        self.call(matrix.order(), Peak::values(matrix.order()), |tuning, share| {
            let (matrix, options) = (matrix.prepared(), self.granted(tuning));
            let Some(mut plan) = route::choose(&matrix, Goal::Pairs, &options) else {
                return Ok(None);
            };
            let spectrum = pairs::spectrum(&plan, &mut Stats::default(), share)?;
            Ok(plan.holds_for(&spectrum).then(|| Certified {
                matrix,
                spectrum,
                solver: self.clone(),
            }))
        })
    }

    /// Not offered: the chosen eigenvalues, whatever the method. Only `for_vectors` do those that
    /// tie between blocks come in the same order in every subset.
    #[doc(hidden)]
    pub fn certified_subset<'d, 'e>(
        &self,
        d: impl AsArray<'d, f64>,
        e: impl AsArray<'e, f64>,
        subset: Subset,
        for_vectors: bool,
    ) -> Result<Certified, Error> {
        let matrix = Matrix::new(d.into(), e.into())?;
        subset.check(matrix.order())?;
        let goal = if for_vectors { Goal::Pairs } else { Goal::Values };
        self.call(matrix.order(), Peak::values(matrix.order()), |tuning, share| {
            let matrix = matrix.prepared();
            let spectrum = chosen(&matrix, &subset.choice(), goal, &self.granted(tuning), share)?;
            Ok(Certified { matrix, spectrum, solver: self.clone() })
        })
    }
}

impl Certified {
    /// The eigenvalues, ascending.
    pub fn values(&self) -> ArrayView1<'_, f64> {
        ArrayView1::from(&self.spectrum.values)
    }

    /// Their indices in the whole spectrum.
    pub fn indices(&self) -> Range<usize> {
        self.spectrum.first..self.spectrum.first + self.spectrum.values.len()
    }

    /// The vectors of `values()[places]`. `None` if one has no certificate: the tree must then give
    /// all vectors, also those of earlier blocks.
    pub fn vectors(&self, places: Range<usize>) -> Result<Option<Array2<f64>>, Error> {
        check_range(&places, self.spectrum.values.len())?;
        let found = self.solver.call(self.matrix.order(), Peak::default(), |tuning, share| {
            certify(&self.matrix, &self.spectrum, places, tuning, share)
        })?;
        Ok(found.map(|eigen| eigen.vectors))
    }

    /// As [`vectors`](Self::vectors), for any ascending `places` and into `out`. It tells whether
    /// all have a certificate.
    pub fn write_vectors(
        &self,
        places: &[usize],
        mut out: ArrayViewMut2<'_, f64>,
    ) -> Result<bool, Error> {
        let order = self.matrix.order();
        check_range(&(0..places.last().map_or(0, |last| last + 1)), self.spectrum.values.len())?;
        check_shape("out", out.dim(), (order, places.len()))?;
        self.solver.call(order, Peak::values(places.len()), |tuning, share| {
            let (spectrum, out) = (self.spectrum.at(places), (out.view_mut(), Contents::Anything));
            Ok(write(&self.matrix, &spectrum, 0..places.len(), out, tuning, share)?.is_some())
        })
    }
}

pub(crate) fn chosen(
    matrix: &Prepared,
    choice: &Choice,
    goal: Goal,
    options: &Options,
    share: Share<'_>,
) -> Result<Spectrum, Error> {
    // An overflow is an error even outside the choice.
    if matrix.may_overflow() {
        pairs::all_values(matrix, options, Share::SILENT)?;
    }
    let spectrum = route::subset(matrix, choice, goal, options, share).map_err(cancelled)?;
    match spectrum.values.iter().position(|value| value.is_infinite()) {
        Some(place) => Err(Error::Overflow { index: spectrum.first + place }),
        None => Ok(spectrum),
    }
}

/// The eigenpairs at `places` in `spectrum`, if each gets a certificate. It reserves its own memory.
pub(crate) fn certify(
    matrix: &Prepared,
    spectrum: &Spectrum,
    places: Range<usize>,
    tuning: &Tuning,
    share: Share<'_>,
) -> Result<Option<Eigen>, Error> {
    let mut vectors = allocate(matrix.order(), places.len())?;
    let out = (vectors.view_mut(), Contents::FreshZeros);
    let values = write(matrix, spectrum, places, out, tuning, share)?;
    Ok(values.map(|values| Eigen { values: Array1::from(values), vectors }))
}

/// Writes the vectors at `places`. It returns their corrected eigenvalues if each gets a certificate.
fn write(
    matrix: &Prepared,
    spectrum: &Spectrum,
    places: Range<usize>,
    (out, contents): (ArrayViewMut2<'_, f64>, Contents),
    tuning: &Tuning,
    share: Share<'_>,
) -> Result<Option<Vec<f64>>, Error> {
    let peak = Peak::first_rung(matrix.order(), places.len()) + Peak::output(out.dim(), contents);
    let room = Room::reserve(matrix.order(), peak, tuning)?;
    let columns = Columns::new(out, contents, tuning.arch);
    let mut vectors = Vectors::new(matrix, spectrum, places, &columns);
    vectors.run_first_rung(&room.tuning, share).map_err(cancelled)?;
    drop(room);
    climb(&mut vectors, tuning, share)?;
    Ok(vectors.finish())
}

/// Runs the ladder. Few calls need it, so it reserves its memory only now.
pub(crate) fn climb(
    vectors: &mut Vectors<'_>,
    tuning: &Tuning,
    share: Share<'_>,
) -> Result<(), Error> {
    let (rows, count) =
        vectors.left().fold((0, 0), |(rows, count), left| (rows + left.0, count + left.1));
    if count == 0 {
        return Ok(());
    }
    let peak = Peak::ladder(rows, if vectors.left().count() > 1 { usize::MAX } else { count });
    let room = Room::reserve(vectors.order(), peak, tuning)?;
    vectors.run_ladder(&room.tuning, share).map_err(cancelled)
}
