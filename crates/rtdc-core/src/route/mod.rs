//! Chooses between the recurrence and the tree: by cost, unless only the recurrence is accurate enough.

mod cost;
mod cuts;
mod sample;
mod small;
mod subset;
mod values;

use std::ops::Range;

pub use self::cuts::slack_of_end;
use self::sample::{BlockSample, has_central_pair, is_graded, is_nearly_diagonal};
pub use self::small::SmallPairs;
pub(crate) use self::subset::spectrum_of_subset;
pub use self::subset::{Subset, confine, indices};
use self::values::{all_block_values, is_found_by_pivots};
use crate::options::{Method, Options};
use crate::prepare::{Block, Prepared};
use crate::recurrence::{Estimate, Spectrum};
use crate::stats::Stats;
use crate::sturm::Sturm;
use crate::tuning::Tuning;
use crate::{Context, Stop};

/// What a call asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    Values,
    /// Some vectors too, which need not fit those of other subsets.
    FewVectors,
    Pairs,
}

/// Why a call takes the recurrence, and what it has learnt of the matrix so far.
pub struct RecurrencePlan<'a> {
    matrix: &'a Prepared,
    subset: &'a Subset,
    goal: Goal,
    /// One for each block, if all eigenvalues are wanted.
    samples: Vec<(BlockSample, Option<Sturm>)>,
    is_cheaper: bool,
    /// Whether the tree may have no right digit in the vectors of small eigenvalues.
    is_graded: bool,
    /// Whether the recurrence is to serve whatever it costs.
    insists: bool,
}

/// The cycles that multi-word pivots may take before it is cheaper to start again with the tree.
#[derive(Clone, Copy)]
pub struct Allowance(f64);

impl Allowance {
    pub const UNLIMITED: Self = Self(f64::INFINITY);

    /// Given each block's order and the number of its vectors that are `left`.
    pub fn covers(self, left: impl Iterator<Item = (usize, usize)>) -> bool {
        left.map(|(order, count)| cost::multiword(order, count)).sum::<f64>() <= self.0.max(0.0)
    }
}

/// The plan for the recurrence, unless the tree is to serve the whole call.
pub fn choose<'a>(
    matrix: &'a Prepared,
    subset: &'a Subset,
    goal: Goal,
    options: &Options,
) -> Option<RecurrencePlan<'a>> {
    if options.method != Method::Auto {
        return None;
    }
    let (samples, is_cheaper, is_graded, insists) = (Vec::new(), false, false, true);
    let mut plan = RecurrencePlan { matrix, subset, goal, samples, is_cheaper, is_graded, insists };
    // Separate subsets must agree.
    if *subset != Subset::All || goal == Goal::FewVectors {
        return Some(plan);
    }
    let (largest, arch) =
        (matrix.each_block().max_by_key(|block| block.order())?, options.tuning.arch);
    let is_hopeless = largest.order() < Tuning::SAMPLED_FROM
        || match goal {
            Goal::Pairs => largest.order() < Tuning::RECURRENCE_FROM || is_nearly_diagonal(largest),
            _ if largest.order() >= Tuning::SMOOTH_TREE_VALUES_FROM => true,
            _ => largest.order() >= Tuning::TREE_VALUES_FROM && !largest.is_smooth(),
        };
    let is_relative = goal == Goal::Pairs && options.relative_accuracy;
    plan.insists = options.tuning.always_recurrence
        || (is_relative
            && (matrix.requires_recurrence || matrix.each_block().any(has_central_pair)));
    plan.is_graded = is_relative && matrix.each_block().any(self::is_graded);
    if is_hopeless && !plan.insists && !plan.is_graded {
        return None;
    }
    let mut is_unsampled = false;
    let sample = |block: Block<'_>| {
        let is_settled =
            (plan.is_graded || goal == Goal::Values) && is_found_by_pivots(block, options);
        is_unsampled |= is_settled && block.order() >= Tuning::SAMPLED_FROM;
        let mut sturm = (block.order() >= Tuning::SAMPLED_FROM && !is_settled)
            .then(|| Sturm::new(block, block.order(), arch));
        let sample = sturm.as_mut().map(|sturm| BlockSample::of(block, sturm, options));
        (sample.unwrap_or(BlockSample::assumed(block.order())), sturm)
    };
    plan.samples = matrix.each_block().map(sample).collect();
    let saving = |sample: &BlockSample| {
        let values =
            sample.tree_values() - sample.tree_values().min(sample.sturm_values(sample.distinct));
        let clustered = (sample.clustered * sample.order as f64) as usize;
        let vectors =
            sample.tree_vectors() - sample.three_term() - cost::multiword(sample.order, clustered);
        if goal == Goal::Values { values } else { values + vectors }
    };
    plan.is_cheaper = match is_unsampled {
        true => goal == Goal::Values,
        false => !is_hopeless && plan.total(saving) > 0.0,
    };
    (plan.is_cheaper || plan.is_graded || plan.insists).then_some(plan)
}

impl RecurrencePlan<'_> {
    fn total(&self, cost: impl Fn(&BlockSample) -> f64) -> f64 {
        self.samples.iter().map(|(sample, _)| cost(sample)).sum()
    }

    /// Whether a good part of the entries of the eigenvector matrix is not negligible.
    pub fn has_dense_vectors(&self) -> bool {
        3.0 * self.total(|sample| sample.support * sample.order as f64)
            >= (self.matrix.order() as f64).powi(2)
    }

    /// The chosen eigenvalues, each block's from whichever finds them sooner.
    pub fn spectrum(&self, stats: &mut Stats, context: Context<'_>) -> Result<Spectrum, Stop> {
        if self.samples.is_empty() {
            return spectrum_of_subset(self.matrix, self.subset, self.goal, context);
        }
        let (order, blocks) = (self.matrix.order(), &self.matrix.blocks);
        let mut values = vec![0.0; order];
        let mut rest = &mut values[..];
        let task = |(index, rows): (usize, &Range<usize>)| {
            (index, rest.split_off_mut(..rows.len()).unwrap_or_default(), Stats::default())
        };
        let mut tasks: Vec<_> = blocks.iter().enumerate().map(task).collect();
        context.try_for_each(&mut tasks, order - blocks.len(), |(index, values, stats)| {
            let ((sample, sturm), block) = (&self.samples[*index], self.matrix.block(*index));
            let sturm = sturm.as_ref().filter(|_| sample.prefers_counts(sample.distinct));
            *stats = all_block_values(block, sturm, values, context.part(sample.order, order))?;
            Ok(())
        })?;
        let mut estimates = Vec::with_capacity(order);
        for (index, values, own) in tasks {
            *stats += own;
            estimates.extend(Estimate::each(index, (0, values), 0..values.len()));
        }
        Ok(Spectrum::new(self.matrix, estimates, 0))
    }

    /// What the vectors may cost, now that the gaps are known. `None` if the tree is cheaper after all.
    pub fn allowance(&self, spectrum: &Spectrum) -> Option<Allowance> {
        if self.insists || self.goal == Goal::Values {
            return Some(Allowance::UNLIMITED);
        }
        let (order, clustered) = (self.matrix.order(), spectrum.clustered(self.matrix));
        let (all, relatively) = (clustered.iter().sum::<usize>(), spectrum.relatively_clustered());
        // Eigenvalues that are close only beside the norm have vectors worth having.
        let is_worth_it = Tuning::GRADED_PER_CLUSTERED * relatively <= order
            || (order <= Tuning::ANY_GRADED_UP_TO && all > relatively);
        if self.is_graded && is_worth_it {
            return Some(Allowance::UNLIMITED);
        }
        let tree = self.total(|sample| sample.tree_values() + sample.tree_vectors());
        let left = self.samples.iter().map(|(sample, _)| sample.order).zip(clustered);
        let is_covered = Allowance(tree - self.total(BlockSample::three_term)).covers(left);
        (self.is_cheaper && is_covered).then_some(Allowance(tree))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn matrix(n: usize, d: impl Fn(f64) -> f64, e: impl Fn(f64) -> f64) -> Prepared {
        Prepared::new((0..n).map(|k| d(k as f64)).collect(), (1..n).map(|k| e(k as f64)).collect())
    }

    fn takes_the_recurrence(matrix: &Prepared, subset: Subset, options: &Options) -> bool {
        choose(matrix, &subset, Goal::Pairs, options).is_some_and(|plan| {
            let spectrum = plan.spectrum(&mut Stats::default(), Context::new(options, None));
            plan.allowance(&spectrum.unwrap()).is_some()
        })
    }

    #[test]
    fn each_kind_of_matrix_takes_its_route() {
        let auto = Options::default();
        let unrefined = Options { relative_accuracy: false, ..auto };
        // With and without relative accuracy.
        for (name, matrix, expected) in [
            ("extended", matrix(900, |k| k, |k| k), [true, true]),
            ("tiny", matrix(10, |k| k, |k| k), [false, false]),
            ("paired", matrix(901, |k| (k - 450.0).abs(), |_| 1.0), [false, false]),
            ("localised", matrix(3000, |k| 9.0 * (k * k).sin(), |_| 1.0), [false, false]),
            ("graded", matrix(200, |k| 0.7f64.powf(k), |k| 0.7f64.powf(k) / 3.0), [true, false]),
            ("edge states", matrix(8, |_| 1.0, |k| 1.001 - k % 2.0), [true, false]),
        ] {
            let found = [auto, unrefined]
                .map(|options| takes_the_recurrence(&matrix, Subset::All, &options));
            assert_eq!(found, expected, "{name}");
            assert!(takes_the_recurrence(&matrix, (0..3).into(), &auto), "{name}");
            let tree = Options { method: Method::Tree, ..auto };
            assert!(!takes_the_recurrence(&matrix, (0..3).into(), &tree), "{name}");
        }
    }
}
