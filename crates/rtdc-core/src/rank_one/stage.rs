//! One rank-one update `D + ρ z zᵀ` with `ρ ≥ 0`: deflate, find the roots, rebuild the weights.

use super::column::{Column, Support, merge_runs};
use super::deflate::{Deflation, deflate};
use super::{norms, roots, weights};
use crate::arithmetic::{GROUP, Rotation};
use crate::multipole::{Clusters, Poles, Roots};
use crate::options::Tuning;
use crate::progress::{Cancelled, Share};
use crate::stats::Stats;

/// The orthogonal factor of a rank-one update: the rotations, then on the live slots
/// `U[i, j] = weights[i] scales[j] / (pole i - root j)`. Root `j` takes the slot of pole `j`.
#[derive(Debug, Default)]
pub struct Stage {
    pub rotations: Vec<Rotation>,
    /// The slots that deflation left, by ascending pole.
    pub live: Vec<u32>,
    /// The support of each live slot after the rotations.
    pub supports: Vec<Support>,
    pub poles: Poles,
    pub roots: Roots,
    /// Padded to whole groups, as are the scales.
    pub weights: Vec<f64>,
    pub scales: Vec<f64>,
    pub clusters: Clusters,
    /// Whether products go through the clusters rather than a dense `U`.
    pub structured: bool,
}

impl Stage {
    /// Updates `columns`, which ascend before and after `middle`, and leaves them ascending.
    /// Without `vectors`, only their values are meaningful afterwards.
    pub(crate) fn solve(
        columns: &mut [Column],
        middle: usize,
        rho: f64,
        vectors: bool,
        tuning: &Tuning,
        stats: &mut Stats,
        share: Share<'_>,
    ) -> Result<Self, Cancelled> {
        let (left, right) = columns.split_at(middle);
        let Deflation { deflated, mut live, rotations } = deflate(left, right, rho);
        stats.deflations += deflated.len() as u64;

        let mut stage = Self { rotations, ..Self::default() };
        if !live.is_empty() {
            stats.secular_iterations += stage.find_values(&mut live, rho, tuning, share)?;
            if vectors {
                stage.find_vectors(&mut live, tuning, share)?;
            }
        }
        for (place, column) in columns.iter_mut().zip(merge_runs(&deflated, &live)) {
            *place = *column;
        }
        Ok(stage)
    }

    fn find_values(
        &mut self,
        live: &mut [Column],
        rho: f64,
        tuning: &Tuning,
        share: Share<'_>,
    ) -> Result<u64, Cancelled> {
        let masses = live.iter().map(|column| rho * column.weight * column.weight);
        // The last root lies within the total mass of its pole. Twice that is safe from rounding,
        // and puts the first guess on the root when the last pole holds all the mass.
        let top = live[live.len() - 1].value.hi.abs();
        let reach = (2.0 * masses.clone().sum::<f64>()).max(f64::EPSILON * top);
        self.poles = Poles::new(live.iter().map(|column| column.value), reach);
        let direct = live.len() < tuning.fast_sums_from;
        self.clusters =
            Clusters::new(&self.poles, if direct { live.len() } else { tuning.cluster_size });
        let evaluations;
        (self.roots, evaluations) =
            roots::find(&self.poles, masses, &self.clusters, tuning, share)?;
        for (j, column) in live.iter_mut().enumerate() {
            column.value = self.roots.get(&self.poles, j).value();
        }
        Ok(evaluations)
    }

    fn find_vectors(
        &mut self,
        live: &mut [Column],
        tuning: &Tuning,
        share: Share<'_>,
    ) -> Result<(), Cancelled> {
        self.live = live.iter().map(|column| column.slot).collect();
        self.supports = live.iter().map(|column| column.support).collect();
        let support = self.supports.iter().fold(self.supports[0], |all, &one| all.join(one));

        self.weights =
            weights::magnitudes(&self.poles, &self.roots, &self.clusters, tuning, share)?;
        for (weight, column) in self.weights.iter_mut().zip(&*live) {
            *weight = weight.copysign(column.weight);
        }
        let rows = live.iter().map(|column| [column.leading_entry(support.start), column.last]);
        let entries = self.weights.iter().copied().zip(rows);
        let groups =
            norms::normalise(&self.poles, &self.roots, entries, &self.clusters, tuning, share)?;

        self.scales.reserve_exact(self.weights.len());
        for (group, columns) in groups.iter().zip(live.chunks_mut(GROUP)) {
            self.scales.extend(group.scales);
            for (lane, column) in columns.iter_mut().enumerate() {
                (column.lead, column.last) = (group.rows[0][lane], group.rows[1][lane]);
                column.support = support;
            }
        }
        for j in 0..live.len() {
            // A false weight is tiny, so it matters only to a root that all but keeps its pole's vector.
            let offset = self.roots.offsets[j];
            let pole = (j + usize::from(offset < 0.0)).min(live.len() - 1);
            let is_inherited = 2.0 * (self.weights[pole] * self.scales[j]).abs() > offset.abs();
            let is_opposite = live[pole].orientation.has_false_weight & is_inherited;
            (live[j].orientation.is_root, live[j].orientation.is_negative) = (true, is_opposite);
        }
        Ok(())
    }
}
