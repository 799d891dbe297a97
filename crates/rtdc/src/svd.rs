//! The singular value decomposition of a bidiagonal matrix.

use ndarray::{Array1, Array2, ArrayView1, ArrayViewMut2, AsArray, Axis};
use rtdc_blas::{Columns, Contents};
use rtdc_core::Context;
use rtdc_core::bidiagonal::{Chain, Chosen, Halves};
use rtdc_core::recurrence::CertifiedVectors;
use rtdc_core::route::{self, Goal, Subset};
use rtdc_core::tree::Tree;

use crate::check::check_subset;
use crate::error::Error;
use crate::problem::Tridiagonal;
use crate::result::{Svd, allocate};
use crate::solver::Solver;
use crate::{budget, engine};

impl Solver {
    /// Singular triplets of the upper bidiagonal matrix with the diagonal `d`, and `e` above it. For a
    /// lower one, take the result's [`transpose`](Svd::transpose).
    ///
    /// The values **descend**, so `0..5` gives the five largest. Each triplet costs O(n), and those of
    /// separate calls are orthogonal. Each value is right to 10⁻¹² of itself, unless it is below
    /// 10⁻²⁷⁰ of the largest entry or underflows. The first non-zero entry of each `v` is positive.
    /// [`method`](Self::method) and [`relative_accuracy`](Self::relative_accuracy) have no effect.
    ///
    /// ```
    /// let (d, e) = ([0.35; 200], [1.0; 199]);
    /// let svd = rtdc::Solver::new().svd_bidiagonal(&d, &e, 199..200)?;
    /// assert!((svd.values[0] / 5.7129e-92 - 1.0).abs() < 1e-4);
    /// assert!(svd.v[[0, 0]] > 0.9 && svd.u[[199, 0]].abs() > 0.9);
    /// # Ok::<(), rtdc::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As [`Tridiagonal::new`] and [`pairs`](Self::pairs), and if a chosen value overflows.
    pub fn svd_bidiagonal<'d, 'e>(
        &self,
        d: impl AsArray<'d, f64>,
        e: impl AsArray<'e, f64>,
        subset: impl Into<Subset>,
    ) -> Result<Svd, Error> {
        Ok(indexed_svd(self, Tridiagonal::new(d, e)?, &subset.into(), true)?.1)
    }

    /// The values of [`svd_bidiagonal`](Self::svd_bidiagonal) alone, in O(n) memory. They are the same
    /// for an upper and a lower matrix.
    ///
    /// # Errors
    ///
    /// As [`svd_bidiagonal`](Self::svd_bidiagonal).
    pub fn svdvals_bidiagonal<'d, 'e>(
        &self,
        d: impl AsArray<'d, f64>,
        e: impl AsArray<'e, f64>,
        subset: impl Into<Subset>,
    ) -> Result<Array1<f64>, Error> {
        Ok(indexed_svd(self, Tridiagonal::new(d, e)?, &subset.into(), false)?.1.values)
    }
}

/// The index of the first chosen value, and the triplets of the upper matrix with these entries.
pub fn indexed_svd(
    solver: &Solver,
    Tridiagonal { d, e }: Tridiagonal<'_>,
    subset: &Subset,
    with_vectors: bool,
) -> Result<(usize, Svd), Error> {
    let order = d.len();
    check_subset(subset, order)?;
    if order > Tree::MAX_ORDER / 2 {
        return Err(Error::OrderTooLarge { order });
    }
    let rows = if with_vectors { order } else { 0 };
    let blank = |count: usize| Ok::<_, Error>([allocate(rows, count)?, allocate(rows, count)?]);
    let solve = |context: Context<'_>| {
        let mut vectors = blank(engine::known_count(subset, order).unwrap_or(0))?;
        let chain = Chain::new(d.iter().copied(), e.iter().copied());
        let options = context.options.suiting(&chain.matrix);
        let (context, [for_values, for_vectors]) =
            (context.with_options(&options), engine::shares(subset, order, true));
        let (rest, whole) = (context.remainder(), for_values + for_vectors * rows.min(1));
        let goal = if with_vectors { Goal::Pairs } else { Goal::Values };
        let chosen = chain.choose(subset, goal, context.part(for_values, whole))?;
        if chosen.spectrum.values.last().is_some_and(|value| value.is_infinite()) {
            return Err(Error::SingularValueOverflow);
        }
        let count = chosen.spectrum.values.len() + chosen.zeros.len();
        if vectors[0].ncols() != count {
            vectors = blank(count)?;
        }
        let mut values = match with_vectors {
            true => write(&chain, &chosen, &mut vectors, rest())?,
            false => chain.values(chosen.spectrum, context.part(0, 1))?,
        };
        route::confine(subset, &mut values);
        values.reverse();
        values.resize(count, 0.0);
        let [v, u] = vectors;
        Ok((chosen.first, Svd { u, values: values.into(), v }))
    };
    solver
        .settings
        .call(|context| context.within(2 * order, budget::values(2 * order), solve))
        .map_err(|error| {
            if let Error::OrderTooLarge { .. } = error {
                Error::OrderTooLarge { order }
            } else {
                error
            }
        })
}

/// Writes V and U, and returns the corrected positive values, ascending.
fn write(
    chain: &Chain,
    Chosen { spectrum, zeros, .. }: &Chosen,
    [v, u]: &mut [Array2<f64>; 2],
    context: Context<'_>,
) -> Result<Vec<f64>, Error> {
    let (count, fresh) = (spectrum.values.len(), Contents::FreshZeros);
    let unwritten = budget::output(v.dim(), fresh) + budget::output(u.dim(), fresh);
    let [(right, right_null), (left, left_null)] =
        [v, u].map(|vectors| vectors.view_mut().split_at(Axis(1), count));
    let [right, left] = [right, left].map(|mut vectors| {
        vectors.invert_axis(Axis(1));
        Columns::new(vectors, fresh, context.tuning.arch)
    });
    let sink = Halves { chain, sinks: [&right, &left] };
    let mut vectors = CertifiedVectors::new(&chain.matrix, spectrum, 0..count, &sink);
    vectors.run_three_term(unwritten, context)?;
    vectors.run_multiword(|_| true, context)?;
    let write_null = |mut out: ArrayViewMut2<'_, f64>, is_right| {
        for (zero, column) in zeros.clone().zip(out.columns_mut()) {
            let (first, entries) = chain.null_vector(zero, is_right);
            let rest = column.split_at(Axis(0), first).1;
            rest.split_at(Axis(0), entries.len()).0.assign(&ArrayView1::from(&entries));
        }
    };
    write_null(right_null, true);
    write_null(left_null, false);
    vectors.finish().ok_or(Error::NoCertificate)
}

#[cfg(doctest)]
#[doc = include_str!("../../../docs/svd.md")]
struct Manual;
