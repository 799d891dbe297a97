//! Which of the tree's first entries are worth a certified vector.
//!
//! The tree gives a first entry with an absolute error of about ε. Rounding the matrix moves it by a
//! share of about `ε ‖T‖ / gap`, so the tree is as good wherever it exceeds `gap / ‖T‖`. Close nodes
//! trade weight under rounding, and their total is right only if all come from one source.

use std::ops::Range;

use crate::prepare::Block;
use crate::sturm::REFINED_BELOW;

/// Nodes closer than these, as shares of the norm, are judged as one.
const LINKS: [f64; 5] = [2e-12, 2e-10, 2e-8, 7e-7, 2e-5];
/// Larger entries have lost at most six bits.
const LARGEST_DOUBTFUL: f64 = 1.0 / 64.0;
/// Smaller entries may be all rounding error.
pub(super) const NOISE: f64 = 1e-13;
/// The most nodes polished at each end, at O(n) each.
const MOST_POLISHED: usize = 128;

/// A rule from the tree.
pub(super) struct Rough<'a> {
    /// Ascending, as shares of the largest in magnitude.
    pub nodes: &'a [f64],
    pub entries: &'a [f64],
    pub last_entries: &'a [f64],
}

impl Rough<'_> {
    /// With `keeps_tiny`, no entry is left that may be all noise.
    pub fn doubtful(&self, block: Block<'_>, keeps_tiny: bool) -> Vec<bool> {
        let order = self.nodes.len();
        let mut is_doubtful = vec![false; order];
        for run in LINKS.into_iter().flat_map(|link| self.runs(link)) {
            if self.weight(&run) < self.gap(&run).min(LARGEST_DOUBTFUL).powi(2) {
                is_doubtful[run].fill(true);
            }
        }
        // Small nodes may cluster beside the norm, yet stand apart beside their own size.
        let has_small_rows = (0..order).any(|k| block.d[k].abs() + block.radius(k) < REFINED_BELOW);
        let is_graded = |index: usize| {
            let (size, gap) = (self.nodes[index].abs(), self.gap(&(index..index + 1)));
            size < REFINED_BELOW && gap > 1e-6 * size && self.entries[index].abs() < 1e-6
        };
        for run in self
            .runs(LINKS[LINKS.len() - 1])
            .filter(|run| has_small_rows && run.clone().any(is_graded))
        {
            is_doubtful[run].fill(true);
        }
        let is_noisy =
            |run: &Range<usize>| self.entries[run.clone()].iter().any(|entry| entry.abs() < NOISE);
        for run in self.runs(LINKS[0]).filter(|run| keeps_tiny && is_noisy(run)) {
            is_doubtful[run].fill(true);
        }
        // A moment of degree 2n rests on the outermost nodes, and multiplies any bias in the tree's
        // rounding by 2n. They are polished wherever that moves a weight by less than ε.
        for run in self.runs(LINKS[0]).filter(|run| run.len() == 1) {
            is_doubtful[run.start] |= run.start.min(order - run.end) < MOST_POLISHED
                && self.nodes[run.start].abs() >= 1.0 - 2.0 / order as f64
                && self.weight(&run) < self.gap(&run);
        }
        is_doubtful
    }

    /// The last entry of a node that stands apart, if the tree has it as right as rounding allows.
    pub fn sound_last_entry(&self, index: usize) -> Option<f64> {
        let (entry, gap) = (self.last_entries[index].abs(), self.gap(&(index..index + 1)));
        (gap > LINKS[1] && entry >= gap).then_some(entry)
    }

    /// Nodes that stand apart from the others, and whose total weight is all that the tree may have
    /// wrong. Either they are as good as one, or their entries exceed their gaps. A few must agree to rounding.
    pub fn tight_clusters(&self) -> impl Iterator<Item = Range<usize>> {
        self.runs(LINKS[0]).filter(|run| {
            let (width, count) =
                (self.nodes[run.end - 1] - self.nodes[run.start], run.len() as f64);
            match run.len() {
                1 => false,
                ..8 => width <= 16.0 * f64::EPSILON && self.gap(run) >= 1e-6,
                _ => width <= 1e-11 || self.weight(run) * count >= width * width,
            }
        })
    }

    /// Rounding may have given a light node's weight to a heavy neighbour, which still holds it
    /// unless it is certified too. This returns the factor that each entry needs.
    pub fn restoring_factors(&self, certified: &[Option<f64>]) -> Vec<f64> {
        let mut factors = vec![1.0; self.nodes.len()];
        for run in self.runs(LINKS[LINKS.len() - 1]) {
            let (mut excess, mut rest) = (0.0, 0.0);
            for (old, new) in self.entries[run.clone()].iter().zip(&certified[run.clone()]) {
                match new {
                    Some(new) => excess += new * new - old * old,
                    None => rest += old * old,
                }
            }
            if (f64::EPSILON..0.5 * rest).contains(&f64::abs(excess)) {
                factors[run].fill(f64::sqrt(1.0 - excess / rest));
            }
        }
        factors
    }

    /// The longest runs of nodes in which each is within `link` of the next.
    fn runs(&self, link: f64) -> impl Iterator<Item = Range<usize>> {
        let mut end = 0;
        self.nodes.chunk_by(move |lower, upper| upper - lower <= link).map(move |run| {
            end += run.len();
            end - run.len()..end
        })
    }

    fn weight(&self, run: &Range<usize>) -> f64 {
        self.entries[run.clone()].iter().map(|entry| entry * entry).sum()
    }

    /// The distance to the nearest other node.
    fn gap(&self, run: &Range<usize>) -> f64 {
        let below = self.nodes[..run.start].last().map_or(1.0, |node| self.nodes[run.start] - node);
        below.min(self.nodes.get(run.end).map_or(1.0, |node| node - self.nodes[run.end - 1]))
    }
}
