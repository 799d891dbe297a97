//! Chooses between the recurrence and the tree, by cost. The routes compute, and do not choose.

mod cost;
mod survey;

use self::survey::{Survey, is_nearly_diagonal};
use crate::options::{Keep, Method, Options};
use crate::prepare::{Block, Prepared};
use crate::progress::{Cancelled, Share};
use crate::recurrence::Spectrum;
use crate::recurrence::values::{Sturm, find_all};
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
}

/// The plan for the recurrence, unless the tree is to serve the whole call.
pub fn choose<'a>(matrix: &'a Prepared, goal: Goal, options: &'a Options) -> Option<Plan<'a>> {
    let blocks = || (0..matrix.blocks.len()).map(|index| matrix.block(index));
    let largest = blocks().max_by_key(|block| block.order())?;
    let is_hopeless = largest.order() < SURVEYED_FROM
        || match goal {
            Goal::Values => largest.order() >= TREE_VALUES_FROM,
            Goal::Pairs => largest.order() < PAIRS_FROM || is_nearly_diagonal(largest),
        };
    let is_forced = options.tuning.always_recurrence;
    if options.method != Method::Auto || (is_hopeless && !is_forced) {
        return None;
    }
    let survey = |block: Block<'_>| {
        let sturm =
            (block.order() >= SURVEYED_FROM).then(|| Sturm::new(block, options.tuning.arch));
        let survey = sturm.as_ref().map(|sturm| Survey::of(block, sturm, options.tuning.arch));
        (survey.unwrap_or(Survey::assumed(block.order())), sturm)
    };
    let plan = Plan { matrix, surveys: blocks().map(survey).collect(), options };
    let saving = |survey: &Survey| {
        let values = survey.tree_values() - survey.tree_values().min(survey.sturm_values());
        let crowded = (survey.crowded * survey.order as f64) as usize;
        let vectors =
            survey.tree_vectors() - survey.first_rung() - cost::ladder(survey.order, crowded);
        if goal == Goal::Values { values } else { values + vectors }
    };
    (is_forced || plan.total(saving) > 0.0).then_some(plan)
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
        let (matrix, tuning) = (self.matrix, &self.options.tuning);
        let mut scaled = matrix.d.clone();
        for (index, (survey, sturm)) in self.surveys.iter().enumerate() {
            let values = &mut scaled[matrix.blocks[index].clone()];
            let share = share.part(values.len(), matrix.order());
            match sturm.as_ref().filter(|_| survey.sturm_values() < survey.tree_values()) {
                _ if values.len() == 1 => share.done()?,
                Some(sturm) => stats.secular_iterations += find_all(sturm, values, tuning, share)?,
                None => {
                    let tree = Tree::build(
                        &matrix.block(index).into(),
                        Keep::Values,
                        self.options,
                        share,
                    )?;
                    values.copy_from_slice(&tree.values);
                    *stats += tree.stats;
                }
            }
        }
        Ok(Spectrum::new(matrix, scaled))
    }

    /// Whether the recurrence is still the cheaper route, now that the gaps are known.
    pub fn holds_for(&self, spectrum: &Spectrum) -> bool {
        let crowded = self
            .surveys
            .iter()
            .enumerate()
            .map(|(index, (survey, _))| (survey.order, spectrum.crowded(self.matrix, index)));
        self.affords(self.total(Survey::first_rung), crowded)
    }

    /// Whether the ladder costs less than starting again with the tree, given each block's order and
    /// the number of its vectors that are `left`.
    pub fn holds_with(&self, left: impl Iterator<Item = (usize, usize)>) -> bool {
        self.affords(0.0, left)
    }

    fn affords(&self, first_rung: f64, left: impl Iterator<Item = (usize, usize)>) -> bool {
        let ladder: f64 = left.map(|(order, count)| cost::ladder(order, count)).sum();
        self.options.tuning.always_recurrence
            || ladder == 0.0
            || first_rung + ladder
                <= self.total(|survey| survey.tree_values() + survey.tree_vectors())
    }
}
