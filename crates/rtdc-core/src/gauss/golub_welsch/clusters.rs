//! The total weight of a tight cluster, from the top of the matrix alone.
//!
//! Its members live in parts of the matrix that barely touch, and the first row reaches only the
//! nearest. So the rules of ever longer leading blocks soon agree on the total, where a certificate
//! for each member would cost O(n) in three words.
//!
//! A total is the integral of the resolvent's first entry along a circle around the cluster. The rows
//! below a block of order m change that entry by at most `1 / |pₘ(x)|²` over the distance to the
//! spectrum, and `|pₘ|` is least where the circle meets the real line.

use std::ops::Range;

use super::vanishing::SMALLEST_PIVOT;
use super::{Jacobi, UnitRule};
use crate::Stop;
use crate::arithmetic::Magnitude;

const FEWEST_ROWS: usize = 36;
/// Two totals that agree to this share have converged.
const AGREEMENT: f64 = 1e-14;
/// The share of a total by which the rows below a leading block may change it.
const TRUNCATION: f64 = 1e-12;
/// The gap beyond the ends of the spectrum, in a scaled block.
const OUTER_GAP: f64 = 0.25;

impl Jacobi<'_> {
    /// Scales each cluster's entries to its true total, and returns those for which that worked.
    pub(super) fn weigh_clusters(
        &self,
        rule: &mut UnitRule,
        clusters: Vec<Range<usize>>,
        floor: f64,
    ) -> Result<Vec<Range<usize>>, Stop> {
        let (order, scale) = (rule.nodes.len(), self.whole.scales[0]);
        let mut open: Vec<_> = clusters.into_iter().map(|members| (members, 0.0)).collect();
        let mut weighed = Vec::new();
        for rows in leading_orders(order) {
            if open.is_empty() {
                break;
            }
            let (d, e) = (&self.whole.d[..rows], &self.whole.e[..rows - 1]);
            let top = Jacobi::new(d, e, self.context.part(0, 1)).rule(floor)?;
            open.retain_mut(|(members, last)| {
                let margin = |inner: usize, outer: usize| {
                    let gap = rule
                        .nodes
                        .get(outer)
                        .map(|&node| scale.apply(node) - scale.apply(rule.nodes[inner]));
                    0.5 * gap.map_or(OUTER_GAP, f64::abs)
                };
                let margins = [
                    margin(members.start, members.start.wrapping_sub(1)),
                    margin(members.end - 1, members.end),
                ];
                let margin = margins[0].min(margins[1]);
                let ends = [
                    scale.apply(rule.nodes[members.start]) - margin,
                    scale.apply(rule.nodes[members.end - 1]) + margin,
                ];
                let [start, end] = ends.map(|end| top.nodes.partition_point(|&node| node < end));
                let total = length(&top.entries[start..end]);
                let allowed = total * (TRUNCATION * margin / (ends[1] - ends[0])).sqrt();
                let has_converged = top.is_certified
                    && total.is_normal()
                    && (total - *last).abs() <= AGREEMENT * total
                    && ends.iter().all(|&end| self.fall(rows, end) <= allowed);
                if has_converged {
                    self.share_out(rule, members, total);
                    weighed.push(members.clone());
                }
                *last = total;
                !has_converged
            });
        }
        Ok(weighed)
    }

    /// `1 / |p(x)|`, for the orthonormal polynomial of degree `rows`.
    fn fall(&self, rows: usize, x: f64) -> f64 {
        let (mut fall, mut taken) = (Magnitude::new(1.0, 0.0), 0.0);
        for (d, e) in self.whole.d.iter().zip(&self.whole.e[..rows]) {
            let pivot = d - x - taken;
            let ratio = e / if pivot.abs() < SMALLEST_PIVOT { SMALLEST_PIVOT } else { pivot };
            (fall, taken) = (fall.times(Magnitude::new(ratio, 0.0)), e * ratio);
        }
        fall.value()
    }

    /// The tree's shares serve, as rounding the matrix would change them anyway. None is left zero.
    fn share_out(&self, rule: &mut UnitRule, members: &Range<usize>, total: f64) {
        let (found, count) = (length(&rule.entries[members.clone()]), members.len() as f64);
        for index in members.clone() {
            let share = if found > 0.0 {
                rule.entries[index].value() / found
            } else {
                count.sqrt().recip()
            };
            let entry =
                Magnitude::new(share.max(f64::MIN_POSITIVE), 0.0).times(Magnitude::new(total, 0.0));
            self.set(rule, index, entry);
        }
    }
}

/// Doubling, up to half of the `order`. One alone would have no other to agree with.
fn leading_orders(order: usize) -> impl Iterator<Item = usize> {
    (1..usize::BITS)
        .rev()
        .map(move |halvings| order >> halvings)
        .filter(move |&rows| rows >= FEWEST_ROWS && order / 4 >= FEWEST_ROWS)
}

fn length(entries: &[Magnitude]) -> f64 {
    entries.iter().fold(0.0, |length, entry| entry.value().hypot(length))
}
