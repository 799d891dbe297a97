//! One rank-one update `D + ρ z zᵀ` with `ρ ≥ 0`: deflate, find the roots, rebuild the weights.

use super::column::{Column, Support, merge_runs};
use super::deflate::{Deflation, deflate};
use super::{norms, roots, weights};
use crate::arithmetic::{GROUP, Rotation};
use crate::multipole::{Clusters, Poles, Roots};
use crate::stats::Stats;
use crate::{Context, Stop};

/// The orthogonal factor of a rank-one update: the rotations, then on the undeflated slots
/// `U[i, j] = weights[i] scales[j] / (pole i - root j)`. Root `j` takes the slot of pole `j`.
#[derive(Debug, Default)]
pub struct Stage {
    pub rotations: Vec<Rotation>,
    /// The slots that deflation left, by ascending pole.
    pub undeflated: Vec<u32>,
    /// The support of each undeflated slot after the rotations.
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
        stats: &mut Stats,
        context: Context<'_>,
    ) -> Result<Self, Stop> {
        let (left, right) = columns.split_at(middle);
        let Deflation { deflated, mut undeflated, rotations } = deflate(left, right, rho);
        stats.deflations += deflated.len() as u64;

        let mut stage = Self { rotations, ..Self::default() };
        if !undeflated.is_empty() {
            stats.secular_iterations += stage.find_values(&mut undeflated, rho, context)?;
            if vectors {
                stage.find_vectors(&mut undeflated, context)?;
            }
        }
        for (position, column) in columns.iter_mut().zip(merge_runs(&deflated, &undeflated)) {
            *position = *column;
        }
        Ok(stage)
    }

    fn find_values(
        &mut self,
        undeflated: &mut [Column],
        rho: f64,
        context: Context<'_>,
    ) -> Result<u64, Stop> {
        let masses = undeflated.iter().map(|column| rho * column.weight * column.weight);
        // The last root lies within the total mass of its pole. Twice that is safe from rounding,
        // and puts the first guess on the root when the last pole holds all the mass.
        let top = undeflated[undeflated.len() - 1].value.hi.abs();
        let reach = (2.0 * masses.clone().sum::<f64>()).max(f64::EPSILON * top);
        self.poles = Poles::new(undeflated.iter().map(|column| column.value), reach);
        let direct = undeflated.len() < context.tuning.fast_sums_from;
        self.clusters = Clusters::new(
            &self.poles,
            if direct { undeflated.len() } else { context.tuning.cluster_size },
        );
        let evaluations;
        (self.roots, evaluations) = roots::find(&self.poles, masses, &self.clusters, context)?;
        for (j, column) in undeflated.iter_mut().enumerate() {
            column.value = self.roots.get(&self.poles, j).value();
        }
        Ok(evaluations)
    }

    fn find_vectors(
        &mut self,
        undeflated: &mut [Column],
        context: Context<'_>,
    ) -> Result<(), Stop> {
        self.undeflated = undeflated.iter().map(|column| column.slot).collect();
        self.supports = undeflated.iter().map(|column| column.support).collect();
        let support = self.supports.iter().fold(self.supports[0], |all, &one| all.join(one));

        self.weights = weights::magnitudes(&self.poles, &self.roots, &self.clusters, context)?;
        for (weight, column) in self.weights.iter_mut().zip(&*undeflated) {
            *weight = weight.copysign(column.weight);
        }
        let rows =
            undeflated.iter().map(|column| [column.leading_entry(support.start), column.last]);
        let entries = self.weights.iter().copied().zip(rows);
        let groups = norms::normalise(&self.poles, &self.roots, entries, &self.clusters, context)?;

        self.scales.reserve_exact(self.weights.len());
        for (group, columns) in groups.iter().zip(undeflated.chunks_mut(GROUP)) {
            self.scales.extend(group.scales);
            for (lane, column) in columns.iter_mut().enumerate() {
                (column.first_entry, column.last) = (group.rows[0][lane], group.rows[1][lane]);
                column.support = support;
            }
        }
        for j in 0..undeflated.len() {
            // A false weight is tiny, so it matters only to a root that all but keeps its pole's vector.
            let offset = self.roots.offsets[j];
            let pole = (j + usize::from(offset < 0.0)).min(undeflated.len() - 1);
            let is_inherited = 2.0 * (self.weights[pole] * self.scales[j]).abs() > offset.abs();
            let is_opposite = undeflated[pole].orientation.has_false_weight & is_inherited;
            (undeflated[j].orientation.is_root, undeflated[j].orientation.is_negative) =
                (true, is_opposite);
        }
        Ok(())
    }
}
