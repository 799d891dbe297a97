//! Chooses between the recurrence and the tree, by cost. The routes compute, and do not choose.

mod cost;
mod cuts;
mod subset;
mod survey;

pub use self::subset::{Choice, subset};
use self::survey::{ANY_GRADED_UP_TO, Survey, has_central_pair, is_graded, is_nearly_diagonal};
use crate::options::{Keep, Method, Options};
use crate::prepare::{Block, Prepared};
use crate::progress::{Cancelled, Share};
use crate::recurrence::values::{Sturm, find_range, refine};
use crate::recurrence::{Estimate, Spectrum};
use crate::stats::Stats;
use crate::tree::Tree;

/// Smaller blocks are leaves of the tree, and are not surveyed.
const SURVEYED_FROM: usize = 8;
/// Below this order a single leaf gives all pairs sooner.
const PAIRS_FROM: usize = 13;
/// From this order the tree finds eigenvalues faster than Sturm counts do, whatever the block.
const TREE_VALUES_FROM: usize = 6000;

/// What a call asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    Values,
    Pairs,
}

/// The knowledge on which a call takes the recurrence.
pub struct Plan<'a> {
    matrix: &'a Prepared,
    /// One for each block.
    surveys: Vec<(Survey, Option<Sturm>)>,
    options: &'a Options,
    is_cheaper: bool,
    /// Whether the tree may have no right digit in the vectors of small eigenvalues.
    is_graded: bool,
    /// Whether the recurrence is to serve whatever it costs.
    insists: bool,
}

/// The plan for the recurrence, unless the tree is to serve the whole call.
pub fn choose<'a>(matrix: &'a Prepared, goal: Goal, options: &'a Options) -> Option<Plan<'a>> {
    if options.method != Method::Auto {
        return None;
    }
    let largest = matrix.each_block().max_by_key(|block| block.order())?;
    let is_hopeless = largest.order() < SURVEYED_FROM
        || match goal {
            Goal::Values => largest.order() >= TREE_VALUES_FROM,
            Goal::Pairs => largest.order() < PAIRS_FROM || is_nearly_diagonal(largest),
        };
    let is_relative = goal == Goal::Pairs && options.relative_accuracy;
    let insists = options.tuning.always_recurrence
        || (is_relative && matrix.each_block().any(has_central_pair));
    let is_graded = is_relative && matrix.each_block().any(is_graded);
    if is_hopeless && !insists && !is_graded {
        return None;
    }
    let survey = |block: Block<'_>| {
        let sturm =
            (block.order() >= SURVEYED_FROM).then(|| Sturm::new(block, options.tuning.arch));
        let survey = sturm.as_ref().map(|sturm| Survey::of(block, sturm, options.tuning.arch));
        (survey.unwrap_or(Survey::assumed(block.order())), sturm)
    };
    let surveys: Vec<_> = matrix.each_block().map(survey).collect();
    let saving = |(survey, _): &(Survey, _)| {
        let values = survey.tree_values() - survey.tree_values().min(survey.sturm_values());
        let crowded = (survey.crowded * survey.order as f64) as usize;
        let vectors =
            survey.tree_vectors() - survey.first_rung() - cost::ladder(survey.order, crowded);
        if goal == Goal::Values { values } else { values + vectors }
    };
    let is_cheaper = !is_hopeless && surveys.iter().map(saving).sum::<f64>() > 0.0;
    (is_cheaper || is_graded || insists).then_some(Plan {
        matrix,
        surveys,
        options,
        is_cheaper,
        is_graded,
        insists,
    })
}

impl Plan<'_> {
    fn total(&self, cost: impl Fn(&Survey) -> f64) -> f64 {
        self.surveys.iter().map(|(survey, _)| cost(survey)).sum()
    }

    /// Whether a good part of the entries of the eigenvector matrix is not negligible.
    pub fn has_dense_vectors(&self) -> bool {
        3.0 * self.total(|survey| survey.window * survey.order as f64)
            >= (self.matrix.order() as f64).powi(2)
    }

    /// The eigenvalues of each block, from whichever finds them sooner.
    pub fn spectrum(&self, stats: &mut Stats, share: Share<'_>) -> Result<Spectrum, Cancelled> {
        let (mut estimates, mut values) = (Vec::with_capacity(self.matrix.order()), Vec::new());
        for (index, (survey, sturm)) in self.surveys.iter().enumerate() {
            let (block, share) =
                (self.matrix.block(index), share.part(survey.order, self.matrix.order()));
            let sturm = sturm.as_ref().filter(|_| survey.prefers_counts(survey.order));
            values.resize(survey.order, 0.0);
            *stats += block_values(block, sturm, (0, &mut values), self.options, share)?;
            estimates.extend(Estimate::each(index, (0, &values), 0..survey.order));
        }
        Ok(Spectrum::new(self.matrix, estimates, 0))
    }

    /// Whether to go on with the recurrence, now that the gaps are known.
    pub fn holds_for(&mut self, spectrum: &Spectrum) -> bool {
        let (order, crowded) = (self.matrix.order(), spectrum.crowded(self.matrix));
        // Eigenvalues that are crowded only beside the norm have vectors worth having. The ladder
        // finds them in two words.
        let (all, clustered) = (crowded.iter().sum::<usize>(), spectrum.clustered());
        let is_affordable = order <= ANY_GRADED_UP_TO || 8 * clustered <= order;
        self.insists |= self.is_graded && all > clustered && is_affordable;
        let left = self.surveys.iter().map(|(survey, _)| survey.order).zip(crowded);
        self.insists || (self.is_cheaper && self.affords(self.total(Survey::first_rung), left))
    }

    /// Whether the ladder costs less than starting again with the tree, given each block's order and
    /// the number of its vectors that are `left`.
    pub fn holds_with(&self, left: impl Iterator<Item = (usize, usize)>) -> bool {
        self.affords(0.0, left)
    }

    fn affords(&self, first_rung: f64, left: impl Iterator<Item = (usize, usize)>) -> bool {
        let ladder: f64 = left.map(|(order, count)| cost::ladder(order, count)).sum();
        self.insists
            || ladder == 0.0
            || first_rung + ladder
                <= self.total(|survey| survey.tree_values() + survey.tree_vectors())
    }
}

/// Writes the eigenvalues of a block from place `first` on, by the tree unless `sturm` is given.
fn block_values(
    block: Block<'_>,
    sturm: Option<&Sturm>,
    (first, values): (usize, &mut [f64]),
    options: &Options,
    share: Share<'_>,
) -> Result<Stats, Cancelled> {
    let mut stats = Stats::default();
    if let [only] = block.d {
        values[0] = *only;
        share.done()?;
    } else if let Some(sturm) = sturm {
        stats.secular_iterations = find_range(sturm, first, values, &options.tuning, share)?;
    } else {
        let unrefined = Options { relative_accuracy: false, ..*options };
        let tree = Tree::build(&block.into(), Keep::Values, &unrefined, share)?;
        values.copy_from_slice(&tree.values[first..][..values.len()]);
        stats = tree.stats;
    }
    if options.relative_accuracy {
        refine(block, first, values, &options.tuning, share)?;
    }
    Ok(stats)
}
