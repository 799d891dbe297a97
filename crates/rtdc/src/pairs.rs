//! All eigenvalues, or all eigenpairs, by the route that was chosen for the matrix.

use ndarray::ArrayViewMut2;
use rtdc_blas::{Columns, Contents};
use rtdc_core::options::{Keep, Options};
use rtdc_core::prepare::Prepared;
use rtdc_core::progress::Share;
use rtdc_core::recurrence::{Spectrum, Vectors};
use rtdc_core::route::{self, Goal, Plan};
use rtdc_core::tree::Tree;

use crate::error::cancelled;
use crate::input::check_no_overflow;
use crate::{Error, Stats};

// These only pace progress reports.
/// The tree costs about as much as this many of its eigenvectors.
pub(crate) const TREE_IN_VECTORS: usize = 200;
/// The eigenvalues cost about as much as this many certified vectors.
const SPECTRUM_IN_VECTORS: usize = 1000;

/// The eigenvalues, ascending, and what it took to find them.
pub(crate) type Solved = (Vec<f64>, Stats);

pub(crate) fn tree(
    matrix: &Prepared,
    keep: Keep,
    options: &Options,
    share: Share<'_>,
) -> Result<Tree, Error> {
    let tree = Tree::build(matrix, keep, options, share).map_err(cancelled)?;
    check_no_overflow(&tree.values)?;
    Ok(tree)
}

pub(crate) fn all_values(
    matrix: &Prepared,
    options: &Options,
    share: Share<'_>,
) -> Result<Vec<f64>, Error> {
    Ok(match route::choose(matrix, Goal::Values, options) {
        Some(plan) => spectrum(&plan, &mut Stats::default(), share)?.values,
        None => tree(matrix, Keep::Values, options, share)?.values,
    })
}

pub(crate) fn spectrum(
    plan: &Plan<'_>,
    stats: &mut Stats,
    share: Share<'_>,
) -> Result<Spectrum, Error> {
    let spectrum = plan.spectrum(stats, share).map_err(cancelled)?;
    check_no_overflow(&spectrum.values)?;
    Ok(spectrum)
}

/// One call for all eigenpairs.
pub(crate) struct AllPairs<'a> {
    pub matrix: &'a Prepared,
    pub out: ArrayViewMut2<'a, f64>,
    pub contents: Contents,
    pub options: &'a Options,
    /// The work that has not been reported yet.
    pub share: Share<'a>,
}

impl AllPairs<'_> {
    pub fn solve(mut self, plan: Option<Plan<'_>>) -> Result<Solved, Error> {
        if let Some(plan) = plan
            && let Some(solved) = self.by_recurrence(plan)?
        {
            return Ok(solved);
        }
        self.by_tree()
    }

    /// `None` if the plan proves wrong on the way. The tree then gives every vector.
    fn by_recurrence(&mut self, mut plan: Plan<'_>) -> Result<Option<Solved>, Error> {
        let (order, tuning, mut stats) =
            (self.matrix.order(), &self.options.tuning, Stats::default());
        let whole = order + SPECTRUM_IN_VECTORS;
        let spectrum = spectrum(&plan, &mut stats, self.share.part(SPECTRUM_IN_VECTORS, whole))?;
        self.share = self.share.part(order, whole);
        if !plan.holds_for(&spectrum) {
            return Ok(None);
        }
        let contents = std::mem::replace(&mut self.contents, Contents::Anything);
        let columns = Columns::new(self.out.view_mut(), contents, tuning.arch);
        let mut vectors = Vectors::new(self.matrix, &spectrum, 0..order, &columns);
        vectors.run_first_rung(tuning, self.share).map_err(cancelled)?;
        let left = vectors.unwritten();
        if !plan.holds_with(vectors.left()) {
            self.share = self.share.part(left, order);
            return Ok(None);
        }
        vectors.run_ladder(tuning, self.share).map_err(cancelled)?;
        self.share = self.share.part(0, order);
        (stats.certified_vectors, stats.ladder_vectors) = (order as u64, left as u64);
        Ok(vectors.finish().map(|values| (values, stats)))
    }

    fn by_tree(self) -> Result<Solved, Error> {
        let Self { matrix, out, contents, options, share } = self;
        let (order, whole) = (matrix.order(), matrix.order() + TREE_IN_VECTORS);
        let mut tree = tree(matrix, Keep::Factors, options, share.part(TREE_IN_VECTORS, whole))?;
        let (all, share) = ((0..order, 0..order), share.part(order, whole));
        tree.stats.product_flops =
            rtdc_blas::vector_rows(&tree, all, out, contents, &options.tuning, share)
                .map_err(cancelled)?;
        Ok((tree.values, tree.stats))
    }
}
