//! The total weight of a tight cluster, from the top of the matrix alone.
//!
//! Its members live in parts of the matrix that barely touch, and the first row reaches only the
//! nearest. So the rules of ever longer leading blocks soon agree on the total, where a certificate
//! for each member would cost O(n) in three words.

use std::ops::Range;

use super::{Jacobi, UnitRule};
use crate::Stop;
use crate::arithmetic::Magnitude;

const FEWEST_ROWS: usize = 36;
/// Two totals that agree to this share have converged.
const AGREEMENT: f64 = 1e-14;
/// Nodes of a leading block count towards a cluster within this share of the norm.
const WINDOW: f64 = 1e-9;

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
                let centre = scale.apply(rule.nodes[members.start]);
                let index =
                    |side: f64| top.nodes.partition_point(|&node| node < centre + side * WINDOW);
                let total = length(&top.entries[index(-1.0)..index(1.0)]);
                let has_converged = top.is_certified
                    && total.is_normal()
                    && (total - *last).abs() <= AGREEMENT * total;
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

/// Doubling, up to half of the `order`.
fn leading_orders(order: usize) -> impl Iterator<Item = usize> {
    (1..usize::BITS)
        .rev()
        .map(move |halvings| order >> halvings)
        .filter(|&rows| rows >= FEWEST_ROWS)
}

fn length(entries: &[Magnitude]) -> f64 {
    entries.iter().fold(0.0, |length, entry| entry.value().hypot(length))
}
