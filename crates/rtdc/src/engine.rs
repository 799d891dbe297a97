//! Solves a reduced matrix by the recurrence, or else by the tree.
//!
//! One call takes all its vectors from one of them. A tree vector's error lies along its neighbours,
//! and only the other tree vectors have the errors that keep them orthogonal to it.

use std::ops::Range;

use ndarray::ArrayViewMut2;
use rtdc_blas::{Columns, Contents};
use rtdc_core::Context;
use rtdc_core::options::Keep;
use rtdc_core::prepare::Prepared;
use rtdc_core::recurrence::{CertifiedVectors, Spectrum};
use rtdc_core::route::{self, Allowance, Goal, RecurrencePlan, Subset};
use rtdc_core::stats::Stats;
use rtdc_core::tree::Tree;
use rtdc_core::tuning::Tuning;
use rtdc_runtime::memory;

use crate::budget;
use crate::check::check_no_overflow;
use crate::error::Error;
use crate::solver::Solved;

// For progress reports: each of these costs about as much as so many eigenvectors.
const TREE_IN_VECTORS: usize = 200;
const SPECTRUM_IN_VECTORS: usize = 1000;
const SUBSET_IN_VECTORS: usize = 32;

/// Which engine an attempt takes.
#[derive(Clone, Copy, PartialEq)]
pub enum Route {
    /// The one that [`route::choose`] picks.
    Preferred,
    /// The merge tree, which never gives up.
    Tree,
}

/// The only fallback. An attempt gives up with `None`, and all that it wrote is then void.
pub fn with_fallback<R, E>(mut attempt: impl FnMut(Route) -> Result<Option<R>, E>) -> Result<R, E> {
    match attempt(Route::Preferred)? {
        Some(result) => Ok(result),
        None => Ok(attempt(Route::Tree)?.expect("the tree needs no certificate")),
    }
}

/// The chosen eigenvalues, and the means to find their vectors.
pub(crate) struct Solution {
    /// Those of the chosen eigenvalues in the whole spectrum.
    pub indices: Range<usize>,
    pub source: Source,
    stats: Stats,
}

pub(crate) enum Source {
    Recurrence(Spectrum, Allowance),
    Tree(Tree),
}

/// Finds the eigenvalues by the `plan`, or without one by the tree, and hands them to `finish`.
/// If that `writes` the vectors, it gets their share of the progress.
pub(crate) fn solve<R>(
    (matrix, plan): (&Prepared, Option<RecurrencePlan<'_>>),
    (subset, goal, writes): (&Subset, Goal, bool),
    context: Context<'_>,
    mut finish: impl FnMut(Solution, Context<'_>) -> Result<Option<R>, Error>,
) -> Result<R, Error> {
    let (remainder, mut known) = (context.remainder(), None);
    with_fallback(|route| {
        let plan = plan.as_ref().filter(|_| route == Route::Preferred);
        let [values, vectors] = shares(subset, matrix.order(), plan.is_some());
        let context = remainder().part(values, values + if writes { vectors } else { 0 });
        let solution = match plan {
            Some(plan) => by_recurrence(matrix, plan, subset, &mut known, context)?,
            None => Some(by_tree(matrix, (subset, goal), known.take().as_deref(), context)?),
        };
        solution.map_or(Ok(None), |solution| finish(solution, remainder()))
    })
}

/// The shares of the progress that the eigenvalues and their vectors take.
pub(crate) fn shares(subset: &Subset, order: usize, is_recurrence: bool) -> [usize; 2] {
    let count = known_count(subset, order).unwrap_or(TREE_IN_VECTORS);
    match (is_recurrence, subset) {
        (false, _) => [TREE_IN_VECTORS, count],
        (true, Subset::All) => [SPECTRUM_IN_VECTORS, count],
        (true, _) => [SUBSET_IN_VECTORS + count / 2, count],
    }
}

/// The number of chosen eigenvalues, unless it takes a solve to tell.
pub(crate) fn known_count(subset: &Subset, order: usize) -> Option<usize> {
    match subset {
        Subset::Interval { .. } => None,
        Subset::Indices(indices) => Some(indices.len()),
        _ => Some(order),
    }
}

pub(crate) fn values(
    matrix: &Prepared,
    subset: &Subset,
    context: Context<'_>,
) -> Result<Solved, Error> {
    let plan = route::choose(matrix, subset, Goal::Values, context.options);
    solve((matrix, plan), (subset, Goal::Values, false), context, |solution, _| {
        Ok(Some(solution.into_solved(subset)))
    })
}

/// Any `known` eigenvalues are as [`Tree::build_knowing`] takes them.
pub(crate) fn tree(
    matrix: &Prepared,
    keep: Keep,
    known: Option<&[f64]>,
    context: Context<'_>,
) -> Result<Tree, Error> {
    let tree = Tree::build_knowing(matrix, keep, known, context)?;
    check_no_overflow(&tree.values, 0).map(|()| tree)
}

/// If the tree is cheaper after all, the eigenvalues are left in `known`.
fn by_recurrence(
    matrix: &Prepared,
    plan: &RecurrencePlan<'_>,
    subset: &Subset,
    known: &mut Option<Vec<f64>>,
    context: Context<'_>,
) -> Result<Option<Solution>, Error> {
    // An overflow is an error even outside the subset.
    if *subset != Subset::All && matrix.may_overflow() {
        values(matrix, &Subset::All, context.part(0, 1))?;
    }
    let mut stats = Stats::default();
    let spectrum = plan.spectrum(&mut stats, context)?;
    check_no_overflow(&spectrum.values, spectrum.first)?;
    let indices = spectrum.first..spectrum.first + spectrum.values.len();
    let Some(allowance) = plan.allowance(&spectrum) else {
        *known = spectrum.into_block_values(matrix);
        return Ok(None);
    };
    Ok(Some(Solution { indices, source: Source::Recurrence(spectrum, allowance), stats }))
}

fn by_tree(
    matrix: &Prepared,
    (subset, goal): (&Subset, Goal),
    known: Option<&[f64]>,
    context: Context<'_>,
) -> Result<Solution, Error> {
    let tree = if goal == Goal::Values {
        tree(matrix, Keep::Values, known, context)?
    } else {
        let build = |context: Context<'_>| tree(matrix, Keep::Factors, known, context);
        context.within(matrix.order(), budget::factors(matrix.order()), build)?
    };
    let indices = route::indices(subset, matrix, &tree.values, context.tuning.arch);
    Ok(Solution { indices, stats: tree.stats, source: Source::Tree(tree) })
}

impl Solution {
    pub fn into_solved(self, subset: &Subset) -> Solved {
        let first = self.indices.start;
        let mut values = match self.source {
            Source::Recurrence(spectrum, _) => spectrum.values,
            Source::Tree(tree) if self.indices.len() == tree.values.len() => tree.values,
            Source::Tree(tree) => tree.values[self.indices].to_vec(),
        };
        route::confine(subset, &mut values);
        Solved { first, values, stats: self.stats }
    }

    /// Writes all the chosen vectors, and returns their eigenvalues. `None` if the recurrence gives up.
    pub fn write(
        mut self,
        (matrix, subset): (&Prepared, &Subset),
        out: (ArrayViewMut2<'_, f64>, Contents),
        context: Context<'_>,
    ) -> Result<Option<Solved>, Error> {
        let (count, stats) = (self.indices.len(), &mut self.stats);
        match &mut self.source {
            Source::Tree(tree) => {
                stats.product_flops = write_by_tree(tree, self.indices.clone(), out, context)?
            }
            Source::Recurrence(spectrum, allowance) => {
                let found =
                    write_by_recurrence((matrix, spectrum, 0..count), *allowance, out, context)?;
                let Some((values, by_multiword)) = found else { return Ok(None) };
                (stats.certified_vectors, stats.ladder_vectors) =
                    (count as u64, by_multiword as u64);
                spectrum.values = values;
            }
        }
        Ok(Some(self.into_solved(subset)))
    }
}

/// Writes the vectors at some ascending positions in a spectrum. If each gets a certificate, it
/// returns their corrected eigenvalues, and how many needed multi-word pivots.
pub(crate) fn write_by_recurrence(
    (matrix, spectrum, positions): (&Prepared, &Spectrum, impl Iterator<Item = usize> + Clone),
    allowance: Allowance,
    (out, contents): (ArrayViewMut2<'_, f64>, Contents),
    context: Context<'_>,
) -> Result<Option<(Vec<f64>, usize)>, Error> {
    let unwritten = budget::output(out.dim(), contents);
    let columns = Columns::new(out, contents, context.tuning.arch);
    let mut vectors = CertifiedVectors::new(matrix, spectrum, positions, &columns);
    vectors.run_three_term(unwritten, context)?;
    let pending = vectors.pending_columns();
    vectors.run_multiword(|left| allowance.covers(left.iter().copied()), context)?;
    Ok(vectors.finish().map(|values| (values, pending)))
}

/// Writes a tree's eigenvectors at `indices`, and returns the flops if it went by rows.
pub(crate) fn write_by_tree(
    tree: &Tree,
    indices: Range<usize>,
    (mut out, contents): (ArrayViewMut2<'_, f64>, Contents),
    context: Context<'_>,
) -> Result<u64, Error> {
    let order = tree.values.len();
    if indices.len() >= order.div_ceil(Tuning::COLUMNS_WORTH_ALL_ROWS) {
        return write_rows(tree, (0..order, indices), (out, contents), context);
    }
    out.as_slice_memory_order_mut().map(memory::prefer_huge_pages);
    let budget = budget::sweep(order, indices.len()) + budget::output(out.dim(), contents);
    context.within(order, budget, |context| {
        rtdc_blas::chosen_vectors(tree, indices.start, out, context)
    })?;
    Ok(0)
}

/// Writes some rows and columns of a tree's eigenvectors, and returns the flops.
pub(crate) fn write_rows(
    tree: &Tree,
    part: (Range<usize>, Range<usize>),
    (out, contents): (ArrayViewMut2<'_, f64>, Contents),
    context: Context<'_>,
) -> Result<u64, Error> {
    let order = tree.values.len();
    let budget = budget::rows(order, part.0.len()) + budget::output(out.dim(), contents);
    Ok(context.within(order, budget, |context| {
        rtdc_blas::vector_rows(tree, part, out, contents, context)
    })?)
}
