//! Gauss rules: the eigenvalues, and the first entry of each unit eigenvector.
//!
//! A certified vector has that entry to relative accuracy however tiny it is, at O(n) each. A small
//! rule takes all from the recurrence. A large one starts from the tree's, in O(n log n), and
//! replaces those that it doubts.

mod clusters;
mod doubtful;
mod vanishing;

use std::ops::Range;

use self::doubtful::{NOISE, Rough};
use self::vanishing::vanishing;
use crate::arithmetic::Magnitude;
use crate::options::{Keep, Options};
use crate::prepare::Prepared;
use crate::progress::{Cancelled, Share};
use crate::rank_one::Placement;
use crate::recurrence::{Batch, Estimate, Sink, Spectrum, Vectors};
use crate::route::{self, Goal};
use crate::stats::Stats;
use crate::tree::Tree;

/// Up to this order, certifying every vector costs less than the tree, unless nodes cluster.
const CERTIFIED_UP_TO: usize = 1500;
/// Up to this order it is done in any case.
const ALWAYS_CERTIFIED_UP_TO: usize = 64;

/// A Gauss rule of mass 1.
pub struct Rule {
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
    options: &'a Options,
    climb: &'a Climb<'a>,
    /// Half goes to the nodes, and half to the certificates.
    share: Share<'a>,
}

/// Runs the ladder, once it has made sure of the memory.
pub type Climb<'a> = dyn Fn(&mut Vectors<'_>, Share<'_>) -> Result<(), Cancelled> + 'a;

impl<'a> Jacobi<'a> {
    pub fn new(
        d: &[f64],
        e: &[f64],
        options: &'a Options,
        climb: &'a Climb<'a>,
        share: Share<'a>,
    ) -> Self {
        let (split, whole) =
            (Prepared::new(d.into(), e.into()), Prepared::unsplit(d.into(), e.into()));
        Self { split, whole, is_symmetric: d.iter().all(|&d| d == 0.0), options, climb, share }
    }

    /// Entries below `floor` may be given as zero.
    pub fn rule(&self, floor: f64) -> Result<Rule, Cancelled> {
        let mut rule = match self.by_recurrence()? {
            Some(rule) => rule,
            None => self.by_tree(floor)?,
        };
        if self.is_symmetric {
            rule.make_symmetric();
        }
        Ok(rule)
    }

    fn by_recurrence(&self) -> Result<Option<Rule>, Cancelled> {
        let order = self.whole.order();
        let plan = (order <= CERTIFIED_UP_TO)
            .then(|| route::choose(&self.split, Goal::Values, self.options));
        let Some(plan) = plan.flatten() else { return Ok(None) };
        let spectrum = plan.spectrum(&mut Stats::default(), self.share.part(0, 1))?;
        let crowded: usize = spectrum.crowded(&self.split).iter().sum();
        let mut rule = Rule {
            nodes: spectrum.values,
            entries: vec![Magnitude::default(); order],
            is_certified: true,
        };
        let places: Vec<_> = (self.first_unmirrored(&rule.nodes)..order).collect();
        let is_worth_it = order <= ALWAYS_CERTIFIED_UP_TO || 64 * crowded <= order;
        Ok((is_worth_it && self.certify(&mut rule, &places)?).then_some(rule))
    }

    fn by_tree(&self, floor: f64) -> Result<Rule, Cancelled> {
        let tree = Tree::build(&self.split, Keep::EndRows, self.options, self.share.part(1, 2))?;
        let first_entry =
            |vector: &Placement| if vector.support.start == 0 { vector.lead } else { 0.0 };
        let entries: Vec<_> = tree.placements.iter().map(first_entry).collect();
        let magnitudes = entries.iter().map(|&entry| Magnitude::new(entry, 0.0)).collect();
        let mut rule = Rule { nodes: tree.values, entries: magnitudes, is_certified: true };
        let norm = rule.nodes.iter().fold(0.0, |norm: f64, node| norm.max(node.abs()));
        if norm == 0.0 || norm.is_infinite() {
            return Ok(rule);
        }
        let nodes: Vec<_> = rule.nodes.iter().map(|node| node / norm).collect();
        let rough = Rough { nodes: &nodes, entries: &entries };

        let places = self.places_to_certify(&mut rule, &rough, floor)?;
        rule.is_certified = self.certify(&mut rule, &places)?;
        if rule.is_certified {
            self.restore_totals(&mut rule, &rough, &places);
        }
        Ok(rule)
    }

    /// Settles the entries that vanish or lie in tight clusters, and lists those worth a certificate.
    fn places_to_certify(
        &self,
        rule: &mut Rule,
        rough: &Rough<'_>,
        floor: f64,
    ) -> Result<Vec<usize>, Cancelled> {
        let mut open = self.drop_vanishing(rule, floor)?;
        let is_doubtful = rough.doubtful(self.whole.block(0), floor == 0.0);
        let is_open = |members: &Range<usize>| {
            is_doubtful[members.start] && open.binary_search(&members.start).is_ok()
        };
        let clusters = rough.tight_clusters().filter(is_open).collect();
        let mut weighed = self.weigh_clusters(rule, clusters, floor)?;
        weighed.sort_unstable_by_key(|members| members.start);
        open.retain(|place| {
            let next = weighed.partition_point(|members| members.end <= *place);
            weighed.get(next).is_none_or(|members| !members.contains(place))
        });
        let doubtful: Vec<_> = open.iter().copied().filter(|&place| is_doubtful[place]).collect();
        let all_cost_little_more = open.len() <= ALWAYS_CERTIFIED_UP_TO.max(2 * doubtful.len());
        Ok(if all_cost_little_more { open } else { doubtful })
    }

    /// Scales the tree's entries beside the certified `places`, so that close nodes keep their total.
    fn restore_totals(&self, rule: &mut Rule, rough: &Rough<'_>, places: &[usize]) {
        let mut certified = vec![None; rule.nodes.len()];
        let with_mirror = |&place: &usize| [Some(place), self.mirror(rough.nodes, place)];
        for place in places.iter().flat_map(with_mirror).flatten() {
            certified[place] = Some(rule.entries[place].value());
        }
        for (place, factor) in rough.restoring_factors(&certified).into_iter().enumerate() {
            if factor != 1.0 && certified[place].is_none() {
                rule.entries[place] = rule.entries[place].times(Magnitude::new(factor, 0.0));
            }
        }
    }

    /// Clears the entries that are provably below `floor`, and lists the other unmirrored places.
    fn drop_vanishing(&self, rule: &mut Rule, floor: f64) -> Result<Vec<usize>, Cancelled> {
        let places = self.first_unmirrored(&rule.nodes)..rule.nodes.len();
        let is_noise = |place: &usize| floor > 0.0 && rule.entries[*place].value() < NOISE;
        let (noisy, mut open): (Vec<_>, Vec<_>) = places.partition(is_noise);
        let nodes: Vec<_> =
            noisy.iter().map(|&place| self.whole.scales[0].apply(rule.nodes[place])).collect();
        let answers =
            vanishing(self.whole.block(0), &nodes, floor, &self.options.tuning, self.share)?;
        for (place, vanishes) in noisy.into_iter().zip(answers) {
            if vanishes { self.set(rule, place, Magnitude::default()) } else { open.push(place) }
        }
        open.sort_unstable();
        Ok(open)
    }

    /// Replaces the nodes and entries at the ascending `places`, if all get a certificate.
    fn certify(&self, rule: &mut Rule, places: &[usize]) -> Result<bool, Cancelled> {
        if rule.nodes.iter().any(|node| node.is_infinite()) {
            return Ok(false);
        }
        let (matrix, tuning) = (&self.whole, &self.options.tuning);
        let scaled: Vec<_> = rule.nodes.iter().map(|&node| matrix.scales[0].apply(node)).collect();
        let estimates = Estimate::each(0, (0, &scaled), places.iter().copied()).collect();
        let spectrum = Spectrum::ordered_by(
            places.iter().map(|&place| rule.nodes[place]).collect(),
            estimates,
            0,
        );
        let mut vectors = Vectors::new(matrix, &spectrum, 0..places.len(), &Discard);
        vectors.run_first_rung(tuning, self.share.part(1, 2))?;
        (self.climb)(&mut vectors, self.share.part(1, 2))?;
        let entries = vectors.first_entries();
        let Some(nodes) = vectors.finish() else { return Ok(false) };
        places.iter().zip(entries).for_each(|(&place, entry)| self.set(rule, place, entry));
        places.iter().zip(nodes).for_each(|(&place, node)| rule.nodes[place] = node);
        Ok(true)
    }

    fn set(&self, rule: &mut Rule, place: usize, entry: Magnitude) {
        rule.entries[place] = entry;
        if let Some(mirror) = self.mirror(&rule.nodes, place) {
            rule.entries[mirror] = entry;
        }
    }

    /// The place whose entry is a copy of this one's.
    fn mirror(&self, nodes: &[f64], place: usize) -> Option<usize> {
        (self.first_unmirrored(nodes) > 0).then(|| nodes.len() - 1 - place)
    }

    /// The entries before this place are copied from their mirror images.
    fn first_unmirrored(&self, nodes: &[f64]) -> usize {
        if self.is_symmetric { nodes.len() / 2 } else { 0 }
    }
}

impl Rule {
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
}
