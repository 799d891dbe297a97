//! Gauss rules: the eigenvalues, and the first entry of each unit eigenvector.
//!
//! A certified vector has that entry to relative accuracy however tiny it is, at O(n) each. A small
//! rule takes all from the recurrence. A large one starts from the tree's, in O(n log n), and
//! replaces those that it doubts.

mod clusters;
mod doubtful;
mod last_row;
mod spikes;
mod vanishing;

use std::ops::Range;

use self::doubtful::{NOISE, Rough};
use self::last_row::products_of_ends;
use self::vanishing::vanishing;
use crate::arithmetic::Magnitude;
use crate::options::Keep;
use crate::prepare::Prepared;
use crate::rank_one::Placement;
use crate::recurrence::{Batch, CertifiedVectors, Estimate, SMALLEST_WRITTEN, Sink, Spectrum};
use crate::route::{self, Goal, Subset};
use crate::stats::Stats;
use crate::tree::Tree;
use crate::tuning::Tuning;
use crate::{Context, Stop};
use rtdc_runtime::Budget;

/// A Gauss rule of mass 1.
pub struct UnitRule {
    /// Ascending. A node beyond the range of doubles is infinite, and the entries are then void.
    pub nodes: Vec<f64>,
    /// The square roots of the weights.
    pub entries: Vec<Magnitude>,
    /// Whether each entry that needed a certificate has one. If not, they are the tree's.
    pub is_certified: bool,
}

/// A Jacobi matrix with no zero beside its diagonal.
pub struct Jacobi<'a> {
    /// For the nodes.
    split: Prepared,
    /// For the weights, since even a negligible coupling gives a node some.
    whole: Prepared,
    is_symmetric: bool,
    /// Half goes to the nodes, and half to the certificates.
    context: Context<'a>,
}

impl<'a> Jacobi<'a> {
    pub fn new(d: &[f64], e: &[f64], context: Context<'a>) -> Self {
        let (split, whole) =
            (Prepared::new(d.into(), e.into()), Prepared::unsplit(d.into(), e.into()));
        Self { split, whole, is_symmetric: d.iter().all(|&d| d == 0.0), context }
    }

    /// Entries below `floor` may be given as zero.
    pub fn rule(&self, floor: f64) -> Result<UnitRule, Stop> {
        if self.whole.order() > Tuning::RULE_ALWAYS_CERTIFIED_UP_TO
            && let Some(rule) = self.without_spikes(floor)?
        {
            return Ok(rule);
        }
        let mut rule = match self.by_recurrence()? {
            Some(rule) => rule,
            None => self.by_tree(floor)?,
        };
        if self.is_symmetric {
            rule.make_symmetric();
        }
        Ok(rule)
    }

    fn by_recurrence(&self) -> Result<Option<UnitRule>, Stop> {
        let order = self.whole.order();
        let plan = (order <= Tuning::RULE_CERTIFIED_UP_TO)
            .then(|| route::choose(&self.split, &Subset::All, Goal::Values, self.context.options));
        let Some(plan) = plan.flatten() else { return Ok(None) };
        let spectrum = plan.spectrum(&mut Stats::default(), self.context.part(0, 1))?;
        let clustered: usize = spectrum.clustered(&self.split).iter().sum();
        let mut rule = UnitRule {
            nodes: spectrum.values,
            entries: vec![Magnitude::default(); order],
            is_certified: true,
        };
        let indices: Vec<_> = (self.first_unmirrored(&rule.nodes)..order).collect();
        let is_worth_it = order <= Tuning::RULE_ALWAYS_CERTIFIED_UP_TO || 64 * clustered <= order;
        Ok((is_worth_it && self.certify(&mut rule, &indices)?).then_some(rule))
    }

    fn by_tree(&self, floor: f64) -> Result<UnitRule, Stop> {
        let tree = Tree::build(&self.split, Keep::EndRows, self.context.part(1, 2))?;
        let first_entry =
            |vector: &Placement| if vector.support.start == 0 { vector.first_entry } else { 0.0 };
        let entries: Vec<_> = tree.placements.iter().map(first_entry).collect();
        let magnitudes = entries.iter().map(|&entry| Magnitude::new(entry, 0.0)).collect();
        let mut rule = UnitRule { nodes: tree.values, entries: magnitudes, is_certified: true };
        let norm = rule.nodes.iter().fold(0.0, |norm: f64, node| norm.max(node.abs()));
        if norm == 0.0 || norm.is_infinite() {
            return Ok(rule);
        }
        let nodes: Vec<_> = rule.nodes.iter().map(|node| node / norm).collect();
        let rough = Rough { nodes: &nodes, entries: &entries, last_entries: &tree.last_entries };

        let mut indices = self.indices_to_certify(&mut rule, &rough, floor)?;
        self.take_from_last_row((&mut rule, norm), &rough, &mut indices)?;
        rule.is_certified = self.certify(&mut rule, &indices)?;
        if rule.is_certified {
            self.restore_totals(&mut rule, &rough, &indices);
        }
        Ok(rule)
    }

    /// Settles the entries that vanish or lie in tight clusters, and lists those worth a certificate.
    fn indices_to_certify(
        &self,
        rule: &mut UnitRule,
        rough: &Rough<'_>,
        floor: f64,
    ) -> Result<Vec<usize>, Stop> {
        let mut open = self.drop_vanishing(rule, floor)?;
        let is_doubtful = rough.doubtful(self.whole.block(0), floor == 0.0);
        let is_open = |members: &Range<usize>| {
            is_doubtful[members.start] && open.binary_search(&members.start).is_ok()
        };
        let clusters = rough.tight_clusters().filter(is_open).collect();
        let mut weighed = self.weigh_clusters(rule, clusters, floor)?;
        weighed.sort_unstable_by_key(|members| members.start);
        open.retain(|index| {
            let next = weighed.partition_point(|members| members.end <= *index);
            weighed.get(next).is_none_or(|members| !members.contains(index))
        });
        let doubtful: Vec<_> = open.iter().copied().filter(|&index| is_doubtful[index]).collect();
        let all_cost_little_more =
            open.len() <= Tuning::RULE_ALWAYS_CERTIFIED_UP_TO.max(2 * doubtful.len());
        Ok(if all_cost_little_more { open } else { doubtful })
    }

    /// Settles those of the `indices` whose last entries tell their first, if there are many.
    fn take_from_last_row(
        &self,
        (rule, norm): (&mut UnitRule, f64),
        rough: &Rough<'_>,
        indices: &mut Vec<usize>,
    ) -> Result<(), Stop> {
        let most = Tuning::RULE_CERTIFIED_PER_ROOT * rule.nodes.len().isqrt();
        if indices.len() <= most {
            return Ok(());
        }
        let unit = Magnitude::new(self.whole.scales[0].apply(norm), 0.0).recip();
        let couplings = self.whole.e.iter().map(|&e| Magnitude::new(e, 0.0).times(unit));
        let products = products_of_ends(rough.nodes, couplings, self.context.part(0, 1))?;
        let entry = |index: usize| {
            let last = Magnitude::new(rough.sound_last_entry(index)?, 0.0);
            Some(products[index].times(last.recip()))
        };
        // The tails of classical rules have too few, and keep the finer accuracy of certificates.
        let is_in_range = |entry: &Magnitude| entry.times(*entry).value() > 0.0;
        if indices.iter().filter_map(|&index| entry(index)).filter(is_in_range).count() > most {
            indices
                .retain(|&index| entry(index).map(|entry| self.set(rule, index, entry)).is_none());
        }
        Ok(())
    }

    /// Scales the tree's entries beside the certified `indices`, so that close nodes keep their total.
    fn restore_totals(&self, rule: &mut UnitRule, rough: &Rough<'_>, indices: &[usize]) {
        let mut certified = vec![None; rule.nodes.len()];
        let with_mirror = |&index: &usize| [Some(index), self.mirror(rough.nodes, index)];
        for index in indices.iter().flat_map(with_mirror).flatten() {
            certified[index] = Some(rule.entries[index].value());
        }
        for (index, factor) in rough.restoring_factors(&certified).into_iter().enumerate() {
            if factor != 1.0 && certified[index].is_none() {
                rule.entries[index] = rule.entries[index].times(Magnitude::new(factor, 0.0));
            }
        }
    }

    /// Clears the entries that are provably below `floor`, and lists the other unmirrored indices.
    fn drop_vanishing(&self, rule: &mut UnitRule, floor: f64) -> Result<Vec<usize>, Stop> {
        let indices = self.first_unmirrored(&rule.nodes)..rule.nodes.len();
        let is_noise = |index: &usize| floor > 0.0 && rule.entries[*index].value() < NOISE;
        let (noisy, mut open): (Vec<_>, Vec<_>) = indices.partition(is_noise);
        let nodes: Vec<_> =
            noisy.iter().map(|&index| self.whole.scales[0].apply(rule.nodes[index])).collect();
        let answers = vanishing(self.whole.block(0), &nodes, floor, self.context)?;
        for (index, vanishes) in noisy.into_iter().zip(answers) {
            if vanishes { self.set(rule, index, Magnitude::default()) } else { open.push(index) }
        }
        open.sort_unstable();
        Ok(open)
    }

    /// Replaces the nodes and entries at the ascending `indices`, if all get a certificate.
    fn certify(&self, rule: &mut UnitRule, indices: &[usize]) -> Result<bool, Stop> {
        if rule.nodes.iter().any(|node| node.is_infinite()) {
            return Ok(false);
        }
        let matrix = &self.whole;
        let scaled: Vec<_> = rule.nodes.iter().map(|&node| matrix.scales[0].apply(node)).collect();
        let estimates = Estimate::each(0, (0, &scaled), indices.iter().copied()).collect();
        let spectrum = Spectrum::ordered_by(
            indices.iter().map(|&index| rule.nodes[index]).collect(),
            estimates,
            0,
        );
        let mut vectors = CertifiedVectors::new(matrix, &spectrum, 0..indices.len(), &Discard);
        vectors.run_three_term(Budget::default(), self.context.part(1, 2))?;
        vectors.run_multiword(|_| true, self.context.part(1, 2))?;
        let entries = vectors.first_entries();
        let Some(nodes) = vectors.finish() else { return Ok(false) };
        indices.iter().zip(entries).for_each(|(&index, entry)| self.set(rule, index, entry));
        indices.iter().zip(nodes).for_each(|(&index, node)| rule.nodes[index] = node);
        Ok(true)
    }

    fn set(&self, rule: &mut UnitRule, index: usize, entry: Magnitude) {
        rule.entries[index] = entry;
        if let Some(mirror) = self.mirror(&rule.nodes, index) {
            rule.entries[mirror] = entry;
        }
    }

    /// The index whose entry is a copy of this one's.
    fn mirror(&self, nodes: &[f64], index: usize) -> Option<usize> {
        (self.first_unmirrored(nodes) > 0).then(|| nodes.len() - 1 - index)
    }

    /// The entries before this index are copied from their mirror images.
    fn first_unmirrored(&self, nodes: &[f64]) -> usize {
        if self.is_symmetric { nodes.len() / 2 } else { 0 }
    }
}

impl UnitRule {
    fn make_symmetric(&mut self) {
        let order = self.nodes.len();
        for (lower, upper) in (0..order.div_ceil(2)).zip((0..order).rev()) {
            let node = if lower < upper { self.nodes[upper].max(0.0) } else { 0.0 };
            let entry = self.entries[lower].root_mean_square(self.entries[upper]);
            (self.nodes[lower], self.nodes[upper]) = (0.0 - node, node);
            (self.entries[lower], self.entries[upper]) = (entry, entry);
        }
    }
}

struct Discard;

impl Sink for Discard {
    fn write(&self, _: &Batch<'_>) {}

    fn accepts_first_entry(&self, entry: f64) -> bool {
        entry > SMALLEST_WRITTEN
    }
}
