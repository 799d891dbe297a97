//! Eigenvectors a block at a time, for results that one process does not hold at once.

use std::ops::Range;
use std::sync::Arc;

use ndarray::{Array1, Array2, ArrayViewMut2};
use rtdc_blas::Contents;
use rtdc_core::prepare::Prepared;
use rtdc_core::recurrence::Spectrum;
use rtdc_core::route::{self, Allowance, Goal, Subset};

use crate::budget;
use crate::check::{check_range, check_shape, check_subset};
use crate::engine::{self, Route, Source};
use crate::error::Error;
use crate::problem::{MapBack, Problem, with_reduced};
use crate::result::{Entry, Factored, allocate};
use crate::settings::Settings;
use crate::solver::Solver;

/// The chosen eigenvalues, and the means to find any of their vectors. Use it under
/// [`with_fallback`](super::with_fallback), since a block may get no certificate.
pub struct Stream<T> {
    /// Those of the values in the whole spectrum.
    pub indices: Range<usize>,
    pub values: Array1<f64>,
    supply: Supply,
    map_back: Option<MapBack<T>>,
    order: usize,
    settings: Settings,
}

enum Supply {
    Recurrence(Prepared, Spectrum),
    Tree(Factored),
}

impl<T: Entry> Stream<T> {
    pub fn new(
        solver: &Solver,
        problem: &dyn Problem<T>,
        subset: &Subset,
        goal: Goal,
        route: Route,
    ) -> Result<Self, Error> {
        let (order, settings) = (problem.order(), solver.settings.clone());
        check_subset(subset, order)?;
        let ((matrix, solution), map_back) = settings.call(|context| {
            with_reduced(problem, budget::values(order), context, |matrix, context| {
                let plan = (route == Route::Preferred)
                    .then(|| route::choose(&matrix, subset, goal, context.options));
                let solution = engine::solve(
                    (&matrix, plan.flatten()),
                    (subset, goal, false),
                    context,
                    |found, _| Ok(Some(found)),
                )?;
                Ok((matrix, solution))
            })
        })?;
        let (mut values, supply) = match solution.source {
            Source::Recurrence(spectrum, _) => {
                (spectrum.values.clone(), Supply::Recurrence(matrix, spectrum))
            }
            Source::Tree(tree) => (
                tree.values[solution.indices.clone()].to_vec(),
                Supply::Tree(Factored {
                    matrix: Arc::new(matrix),
                    tree: Arc::new(tree),
                    settings: settings.clone(),
                }),
            ),
        };
        route::confine(subset, &mut values);
        Ok(Self {
            indices: solution.indices,
            values: values.into(),
            supply,
            map_back,
            order,
            settings,
        })
    }

    /// All of the reduced matrix, if the tree serves it.
    pub fn factored(&self) -> Option<&Factored> {
        if let Supply::Tree(factored) = &self.supply { Some(factored) } else { None }
    }

    /// The vectors at some of the chosen `indices`, or `None` if one has no certificate.
    pub fn vectors(&self, indices: Range<usize>) -> Result<Option<Array2<T>>, Error> {
        let mut vectors = allocate(self.order, indices.len())?;
        let out = (T::real(vectors.view_mut()), Contents::FreshZeros);
        let is_written = match &self.supply {
            Supply::Recurrence(..) => self.certify(indices, out)?,
            Supply::Tree(Factored { tree, .. }) => self
                .settings
                .call(|context| engine::write_by_tree(tree, indices, out, context))
                .map(|_| true)?,
        };
        is_written.then(|| self.map_back(vectors)).transpose()
    }

    /// The problem's vectors, from real ones of the reduced matrix at the start of each column.
    pub fn map_back(&self, mut vectors: Array2<T>) -> Result<Array2<T>, Error> {
        if let Some(map_back) = &self.map_back {
            self.settings.call(|context| map_back(vectors.view_mut(), context))?;
        }
        Ok(vectors)
    }

    /// Writes the reduced matrix's vectors at ascending `indices`, if the recurrence certifies them all.
    pub fn certify(
        &self,
        indices: impl Iterator<Item = usize> + Clone,
        out: (ArrayViewMut2<'_, f64>, Contents),
    ) -> Result<bool, Error> {
        let Supply::Recurrence(matrix, spectrum) = &self.supply else { return Ok(false) };
        check_shape("out", out.0.dim(), (self.order, indices.clone().count()))?;
        let wanted = (matrix, spectrum, indices.map(|index| index - self.indices.start));
        Ok(self
            .settings
            .call(|context| {
                engine::write_by_recurrence(wanted, Allowance::UNLIMITED, out, context)
            })?
            .is_some())
    }

    /// Writes these rows of the reduced matrix's chosen vectors, if the tree serves it.
    pub fn write_rows(
        &self,
        rows: Range<usize>,
        out: ArrayViewMut2<'_, f64>,
    ) -> Result<bool, Error> {
        let Some(Factored { tree, .. }) = self.factored() else { return Ok(false) };
        check_range(&rows, self.order)?;
        check_shape("out", out.dim(), (rows.len(), self.indices.len()))?;
        let (part, out) = ((rows, self.indices.clone()), (out, Contents::Anything));
        self.settings.call(|context| engine::write_rows(tree, part, out, context)).map(|_| true)
    }
}
