//! Chooses between the band engine and a reduction, by cost.

use ndarray::{Array2, ArrayView2};
use rtdc_band::{Destination, Diagonals, Engine, Limit, MassFault};
use rtdc_core::options::Method;
use rtdc_core::route::{self, Subset};
use rtdc_core::stats::Stats;
use rtdc_core::{Context, Stop};
use rtdc_runtime::Budget;

use super::reduction::{Chased, pairs_as_full};
use super::{Band, BandEntry};
use crate::budget;
use crate::check::check_no_overflow;
use crate::engine::known_count;
use crate::error::Error;
use crate::result::Output;
use crate::solver::{self, Solved};

impl<T: BandEntry> Band<T> {
    /// The chosen eigenvalues, and their vectors if they have somewhere to go.
    pub fn solve(
        &self,
        subset: &Subset,
        mut out: Option<&mut Output<'_, T>>,
        context: Context<'_>,
    ) -> Result<Solved, Error> {
        let (shape, remainder) = (self.shape(), context.remainder());
        let limit = match subset {
            _ if self.is_chain() || context.method != Method::Auto => None,
            _ if context.tuning.always_recurrence => Some(Limit::NONE),
            Subset::All => shape.limit_for_all(out.is_some()),
            _ => shape.serves_subsets().then_some(Limit::NONE),
        };
        let is_chased =
            out.is_none() && *subset == Subset::All && !self.is_chain() && shape.is_chased();
        let is_merged = *subset == Subset::All
            && context.method == Method::Auto
            && shape.is_merged(out.is_some());
        let mut solve = || {
            if self.pieces.len() > 1 && !self.is_chain() {
                return self.by_pieces(subset, out.as_deref_mut(), context);
            }
            let attempt =
                limit.map(|limit| self.by_engine((subset, limit), out.as_deref_mut(), context));
            match attempt.transpose()?.flatten() {
                Some(solved) => Ok(solved),
                None if is_merged => self.by_merges(out.as_deref_mut(), remainder()),
                None if is_chased => {
                    solver::by_reduction(&Chased(&self.a), subset, None, remainder())
                }
                None => solver::by_reduction(self, subset, out.as_deref_mut(), remainder()),
            }
        };
        solve().or_else(|error| match error {
            Error::NotPositiveDefinite { .. } if self.rows.is_some() => {
                Err(Error::NotPositiveDefinite { row: self.first_indefinite_minor(context)? })
            }
            _ => Err(error),
        })
    }

    /// Reserves memory for `count` eigenvalues and runs `work`, unless the mass is too near singular.
    pub(super) fn with_engine<R: Send>(
        &self,
        count: usize,
        context: Context<'_>,
        work: impl FnOnce(&dyn Engine<T>, Context<'_>) -> Result<Option<R>, Error> + Send,
    ) -> Result<Option<R>, Error> {
        context.within(self.a.order(), self.shape().budget(count), |context| {
            match T::engine(&self.a, self.mass.as_ref(), context.part(0, 1))? {
                Ok(engine) => work(&*engine, context),
                Err(MassFault::NotPositiveDefinite(row)) => Err(Error::NotPositiveDefinite { row }),
                Err(MassFault::NearlySingular) => Ok(None),
            }
        })
    }

    /// `None` if the engine gives up. The output is then as it was.
    pub fn by_engine(
        &self,
        (subset, limit): (&Subset, Limit),
        out: Option<&mut Output<'_, T>>,
        context: Context<'_>,
    ) -> Result<Option<Solved>, Error> {
        let (order, known) = (self.a.order(), known_count(subset, self.a.order()));
        self.with_engine(known.unwrap_or(0), context, |engine, context| {
            let indices = match *subset {
                Subset::Indices(ref indices) => Some(indices.clone()),
                Subset::Interval { lower, upper } => {
                    let start = engine.count_up_to(lower, context.part(0, 1))?;
                    Some(start..engine.count_up_to(upper, context.part(0, 1))?.max(start))
                }
                _ => None,
            };
            let (first, count) = indices.as_ref().map_or((0, order), |own| (own.start, own.len()));
            let more = if known.is_some() { Budget::default() } else { self.shape().budget(count) };
            let _grant = context.reserve(order, more)?;
            let mut stats = Stats::default();
            stats.certified_vectors = if out.is_some() { count as u64 } else { 0 };
            let values = match out {
                None => engine.values((indices, limit), context)?,
                Some(out) => {
                    let unwritten =
                        budget::output((T::PARTS * order, count), out.contents()).unwritten;
                    let is_fresh = unwritten > 0;
                    let columns =
                        out.columns(count)?.into_slice_memory_order().expect("stored by columns");
                    rtdc_runtime::memory::prefer_huge_pages(columns);
                    let finish = &self.finisher(context.tuning.arch);
                    let destination = Destination {
                        columns: &mut *columns,
                        unwritten,
                        finish,
                        diagonalise: &diagonalise,
                    };
                    let values = engine.pairs((indices, limit), destination, context)?;
                    if values.is_none() && is_fresh {
                        columns.fill(T::zero());
                    }
                    values
                }
            };
            let Some(mut values) = values else { return Ok(None) };
            check_no_overflow(&values, first)?;
            route::confine(subset, &mut values);
            Ok(Some(Solved { first, values, stats }))
        })
    }

    /// The last row of the first leading minor of the mass that is not positive, in the caller's order.
    fn first_indefinite_minor(&self, context: Context<'_>) -> Result<usize, Error> {
        let (Some(mass), mut sizes) = (&self.mass, 0..self.a.order()) else { return Ok(0) };
        while sizes.len() > 1 {
            let (size, mut minor) =
                (sizes.start.midpoint(sizes.end), Diagonals::zeros(mass.order(), mass.width)?);
            let is_in = |position| self.row_at(position) < size;
            mass.for_each_entry(|row, column, entry| {
                if is_in(row) && is_in(column) {
                    minor.add(row, column, entry);
                }
            });
            (0..mass.order()).filter(|&at| !is_in(at)).for_each(|at| minor.add(at, at, T::one()));
            let fails = minor.first_pivot_not_positive(context.part(0, 1))?.is_some();
            sizes = if fails { sizes.start..size } else { size..sizes.end };
        }
        Ok(sizes.start)
    }
}

/// Solves the small matrix of a cluster.
fn diagonalise<T: BandEntry>(
    matrix: ArrayView2<'_, T>,
    context: Context<'_>,
) -> Result<(Vec<f64>, Array2<T>), Stop> {
    let order = matrix.nrows();
    let solve = || {
        let mut a = Diagonals::zeros(order, order - 1)?;
        for ((row, column), &entry) in
            matrix.indexed_iter().filter(|((row, column), _)| row >= column)
        {
            a.add(row, column, if row == column { T::from(entry.real_part()) } else { entry });
        }
        pairs_as_full(a, context)
    };
    solve().map_err(|error| match error {
        Error::Cancelled => Stop::Cancelled,
        _ => Stop::OutOfMemory { order },
    })
}
