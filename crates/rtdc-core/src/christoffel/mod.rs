//! Gauss weights, mass × z₁² for each unit eigenvector z, with relative accuracy for tiny ones.
//!
//! The merge tree gives z₁ with an absolute error of about ε. A twisted factorisation gives it
//! with a relative error of about ε‖T‖ / gap, in O(n). So a component is recomputed only where it
//! is smaller than gap / ‖T‖. Close nodes can trade weight under rounding, and only their total is
//! well determined: a cluster is treated as one node, with an error of (width / gap)². That leaves
//! about ε^(2/3) at worst, for nodes that are ε^(1/3) apart.

mod sweep;

use std::ops::Range;

use crate::options::Tuning;
use sweep::{Estimate, Jacobi, SMALLEST_COMPONENT, Window};

// Distances, in units of ε‖T‖.
/// The usual error of a node.
const NODE_ERROR: f64 = 4.0;
/// A shift keeps this far from its node, which is beyond any node's error.
const CLEARANCE: f64 = 128.0;
/// Nodes closer than this form a cluster. The first level cannot be resolved at all. The later ones
/// restore the totals of nodes that were resolved poorly, up to a distance of about ε^(1/3) ‖T‖.
const LINKS: [f64; 5] = [8e3, 1e6, 1e8, 3e9, 1e11];

/// Larger components have lost at most six bits.
const LARGEST_REFINED: f64 = 1.0 / 64.0;
/// A cluster wider than this fraction of its gap leaves no room for a window.
const WIDEST_CLUSTER: f64 = 1.0 / 1024.0;
/// Components below this may be all rounding error, and the true weight may underflow.
const NOISE: f64 = 1e-13;
/// The most nodes polished at each end, at O(n) each.
const MOST_POLISHED: usize = 128;
/// Smaller rules have no moment high enough to need it.
const POLISHED_FROM: usize = 2000;

/// The weights of the rule whose ascending `nodes` and `first_row` of eigenvectors are given. The
/// outermost nodes are improved in place.
pub fn weights(
    tuning: Tuning,
    (d, e): (&[f64], &[f64]),
    nodes: &mut [f64],
    mut first_row: Vec<f64>,
    mass: f64,
) -> Vec<f64> {
    let norm = nodes.iter().fold(0.0, |norm: f64, node| norm.max(node.abs()));
    if norm > 0.0 {
        // A power of two, so scaling is exact.
        let scale = f64::from_bits(norm.max(f64::MIN_POSITIVE).to_bits() >> 52 << 52);
        let scaled = |values: &[f64]| values.iter().map(|value| value / scale).collect::<Vec<_>>();
        let coupling = [&[0.0], &scaled(e)[..], &[0.0]].concat();
        let spectrum = Spectrum {
            matrix: Jacobi { diagonal: scaled(d), coupling, tuning },
            nodes: scaled(nodes),
            // Subnormal nodes were rounded to a multiple of ε × scale.
            unit: f64::EPSILON * (norm / scale).max(1.0),
            floor: (0.5 * f64::from_bits(1).sqrt() / mass.sqrt()).max(SMALLEST_COMPONENT),
        };
        let (unrefined, mut resolved) = (first_row.clone(), None);
        // First, so that the totals of clusters are restored afterwards.
        for (index, Estimate { node, component }) in spectrum.polished_ends(&first_row) {
            nodes[index] = (node * scale).clamp(f64::MIN, f64::MAX);
            first_row[index] = component;
        }
        for link in LINKS {
            spectrum.refine(link, resolved, &mut first_row);
            resolved = Some(link);
        }
        spectrum.restore_mass(&unrefined, &mut first_row);
    }
    first_row.iter().map(|component| mass * component * component).collect()
}

struct Spectrum {
    matrix: Jacobi,
    nodes: Vec<f64>,
    /// ε‖T‖.
    unit: f64,
    /// Components below this give a weight of zero.
    floor: f64,
}

/// One node, or several close ones.
struct Cluster {
    members: Range<usize>,
    centre: f64,
    /// Half the width, with the nodes' error.
    radius: f64,
    /// The distance to the nearest other node.
    gap: f64,
    /// The norm of the members' first components.
    component: f64,
}

impl Spectrum {
    /// Refines the clusters of nodes closer than `link`, but for those that were clusters already
    /// at the distance `resolved`.
    fn refine(&self, link: f64, resolved: Option<f64>, first_row: &mut [f64]) {
        let mut clusters = self.small_clusters(link, first_row);
        if let Some(resolved) = resolved {
            clusters.retain(|cluster| self.beats_its_parts(cluster, resolved));
        }

        let (noisy, mut clusters): (Vec<_>, Vec<_>) =
            clusters.into_iter().partition(|cluster| cluster.component < NOISE);
        let windows: Vec<_> =
            noisy.iter().map(|c| c.window(c.radius + CLEARANCE * self.unit)).collect();
        for (cluster, vanishes) in
            noisy.into_iter().zip(self.matrix.vanishing(&windows, self.floor))
        {
            if vanishes { first_row[cluster.members].fill(0.0) } else { clusters.push(cluster) }
        }

        clusters.retain(|cluster| {
            cluster.radius < WIDEST_CLUSTER * cluster.gap
                && cluster.component * self.error(cluster) < NODE_ERROR * self.unit
        });
        let windows: Vec<_> = clusters.iter().map(|cluster| self.windows(cluster)).collect();
        let mut components = self
            .matrix
            .estimates(&windows.concat())
            .into_iter()
            .map(|found| Some(found?.component));
        for (cluster, windows) in clusters.iter().zip(windows) {
            let found: Vec<_> = components.by_ref().take(windows.len()).collect();
            let refined = match found[..] {
                [Some(only)] => only,
                // Cancels the terms in clearance² and in 1 / clearance².
                [Some(narrow), Some(middle), Some(wide)] => (4.25 * middle - narrow - wide) / 2.25,
                _ => continue,
            };
            // Members refined one by one are often better than their error estimates.
            let agrees = (refined - cluster.component).abs() <= self.error(cluster) * refined;
            if resolved.is_none() || !agrees {
                cluster.share_out(refined, first_row);
            }
        }
    }

    /// A moment of degree 2n rests on the outermost nodes, and multiplies any bias in the merge
    /// tree's rounding by 2n. They are recomputed wherever that moves a weight by less than ε.
    fn polished_ends(&self, first_row: &[f64]) -> Vec<(usize, Estimate)> {
        let order = self.nodes.len();
        if order < POLISHED_FROM {
            return Vec::new();
        }
        let norm = self.nodes[0].abs().max(self.nodes[order - 1].abs());
        let mut chosen = self.small_clusters(LINKS[1], first_row);
        chosen.retain(|Cluster { members, centre, gap, component, .. }| {
            members.len() == 1
                && members.start.min(order - members.end) < MOST_POLISHED
                && centre.abs() >= norm * (1.0 - 2.0 / order as f64)
                && (self.floor..gap.sqrt()).contains(component)
        });
        let windows: Vec<_> = chosen.iter().flat_map(|cluster| self.windows(cluster)).collect();
        let found = chosen.iter().zip(self.matrix.estimates(&windows));
        found.filter_map(|(cluster, estimate)| Some((cluster.members.start, estimate?))).collect()
    }

    /// Rounding may have given a small node's weight to a large neighbour, which still holds it.
    fn restore_mass(&self, unrefined: &[f64], first_row: &mut [f64]) {
        for run in self.runs(LINKS[LINKS.len() - 1]) {
            let (old, new) = (&unrefined[run.clone()], &mut first_row[run]);
            let excess: f64 = old.iter().zip(&*new).map(|(old, new)| new * new - old * old).sum();
            let total: f64 = new.iter().map(|new| new * new).sum();
            if (f64::EPSILON..0.5 * total).contains(&excess.abs()) {
                let factor = (1.0 - excess / total).sqrt();
                new.iter_mut().for_each(|component| *component *= factor);
            }
        }
    }

    /// The longest runs of nodes in which each is within `link` of the next.
    fn runs(&self, link: f64) -> impl Iterator<Item = Range<usize>> {
        let mut end = 0;
        self.nodes.chunk_by(move |lower, upper| upper - lower <= link * self.unit).map(move |run| {
            end += run.len();
            end - run.len()..end
        })
    }

    fn small_clusters(&self, link: f64, first_row: &[f64]) -> Vec<Cluster> {
        let cluster = |members: Range<usize>| {
            let (lowest, highest) = (self.nodes[members.start], self.nodes[members.end - 1]);
            let below = self.nodes[..members.start].last().map_or(1.0, |node| lowest - node);
            let above = self.nodes.get(members.end).map_or(1.0, |node| node - highest);
            Cluster {
                centre: 0.5 * (lowest + highest),
                radius: 0.5 * (highest - lowest) + NODE_ERROR * self.unit,
                gap: below.min(above),
                component: first_row[members.clone()].iter().fold(0.0, |norm, &z| z.hypot(norm)),
                members,
            }
        };
        self.runs(link).map(cluster).filter(|cluster| cluster.component < LARGEST_REFINED).collect()
    }

    /// Whether the cluster has several parts, and its total is better determined than theirs.
    fn beats_its_parts(&self, cluster: &Cluster, resolved: f64) -> bool {
        let gaps = self.nodes[cluster.members.clone()].windows(2).map(|pair| pair[1] - pair[0]);
        gaps.filter(|&gap| gap > resolved * self.unit)
            .any(|gap| self.error(cluster) < NODE_ERROR * self.unit / gap)
    }

    /// The estimated relative error of a recomputed component.
    fn error(&self, cluster: &Cluster) -> f64 {
        (cluster.radius / cluster.gap).powi(2) + NODE_ERROR * self.unit / cluster.gap
    }

    /// Shifts at some clearance from the centre give an error of (clearance / gap)² from the other
    /// nodes and, for several members, of (radius / clearance)² from their spread.
    fn windows(&self, cluster: &Cluster) -> Vec<Window> {
        let least = CLEARANCE * self.unit;
        if cluster.members.len() == 1 {
            return vec![cluster.window(least)];
        }
        let narrowest = (0.5 * (cluster.radius * cluster.gap).sqrt()).max(least);
        [1.0, 2.0, 4.0].map(|factor| cluster.window(factor * narrowest)).to_vec()
    }
}

impl Cluster {
    fn window(&self, clearance: f64) -> Window {
        [self.centre - clearance, self.centre + clearance]
    }

    /// Scales the members' components to the norm `refined`.
    fn share_out(&self, refined: f64, first_row: &mut [f64]) {
        let equal_share = (self.members.len() as f64).sqrt().recip();
        for component in &mut first_row[self.members.clone()] {
            let share =
                if self.component > 0.0 { *component / self.component } else { equal_share };
            *component = share * refined;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::arithmetic::{level_name, levels};

    /// The Krawtchouk matrix has the nodes 0..=trials and binomial weights. Its eigenvectors decay
    /// at both ends, and the last weights underflow.
    #[test]
    fn every_simd_level_recovers_binomial_weights_from_noisy_input() {
        let (trials, p) = (420, 0.125);
        let count = f64::from(trials);
        let ks = || (0..=trials).map(f64::from);
        let d: Vec<_> = ks().map(|k| p * (count - k) + (1.0 - p) * k).collect();
        let e: Vec<_> =
            ks().skip(1).map(|k| (p * (1.0 - p) * k * (count - k + 1.0)).sqrt()).collect();
        let mut exact = vec![(1.0 - p).powi(trials / 2)];
        for k in ks().skip(1) {
            exact.push(exact[exact.len() - 1] * ((count - k + 1.0) / k * p / (1.0 - p)).sqrt());
        }
        let noise = |k: f64| f64::EPSILON * (k * k).sin();
        let nodes: Vec<_> = ks().map(|k| k + 20.0 * count * noise(k)).collect();
        let first_row: Vec<_> = ks().zip(&exact).map(|(k, z)| z + noise(k)).collect();
        for arch in levels() {
            let weights = weights(
                Tuning { arch, ..Tuning::default() },
                (&d, &e),
                &mut nodes.clone(),
                first_row.clone(),
                1.0,
            );
            for (k, (weight, z)) in weights.iter().zip(&exact).enumerate() {
                let error = (weight - z * z).abs();
                assert!(error <= 1e-12 * z * z + 1e-323, "{}: {k}: {weight:e}", level_name(arch));
            }
            assert_eq!(weights[trials as usize], 0.0);
        }
    }
}
