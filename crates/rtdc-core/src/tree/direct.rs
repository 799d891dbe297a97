//! A three-way merge by the rank-two secular equation, with the paper's direct eigenvectors.

use super::cuts::Cut;
use crate::Context;
use crate::arithmetic::{Rotation, Wide};
use crate::rank_one::{Column, Support};
use crate::rank_two::{Defects, DirectVectors, Purpose, RankTwo, SortedRoots};
use crate::stats::Stats;

/// The orthogonal factor of a direct merge: the rotations, then `vectors` on the undeflated slots.
#[derive(Debug)]
pub struct Direct {
    pub rotations: Vec<Rotation>,
    /// The slots that deflation left, by ascending pole. Root `j` takes the slot of pole `j`.
    pub undeflated: Vec<u32>,
    /// The support of each undeflated slot after the rotations.
    pub supports: Vec<Support>,
    pub vectors: DirectVectors,
}

/// A merge whose eigenvalues are found. Its indices are positions among the merge's columns.
pub(crate) struct Solved {
    update: RankTwo,
    roots: SortedRoots,
}

/// Whether the vectors of a merge with `undeflated` poles stay well under the accuracy bar.
///
/// The bar is twice what dstedc scores, plus 20. Its orthogonality grows like the root of the
/// poles that it does not deflate, while ours adds up in squares over the levels of the tree.
fn acceptable(defects: Defects, undeflated: usize) -> bool {
    defects.residual <= 8.0 && defects.orthogonality <= 8.0 + 0.5 * (undeflated as f64).sqrt()
}

/// An irregular vector, by position among a merge's columns. No eigenvector is nearly orthogonal to it.
pub(super) fn probe(position: usize) -> f64 {
    crate::recurrence::perturbation(position, 2f64.powi(72))
}

impl Solved {
    pub fn new(
        columns: &[Column],
        start: usize,
        cuts: [Cut; 2],
        goal: Purpose,
        context: Context<'_>,
        stats: &mut Stats,
    ) -> Self {
        let ends = [0, cuts[0].at, cuts[1].at, columns.len()];
        // A cut's vector is the last row of the part above it and the first of the part below.
        let [v1, v2] = [0, 1].map(|index| {
            let (Cut { at, beta, .. }, mut v) = (cuts[index], vec![0.0; columns.len()]);
            (ends[index]..at).for_each(|i| v[i] = columns[i].last);
            (at..ends[index + 2])
                .for_each(|i| v[i] = beta.signum() * columns[i].leading_entry((start + at) as u32));
            v
        });
        let d: Vec<f64> = columns.iter().map(|column| column.value.hi).collect();
        let update = RankTwo::new(&d, [(cuts[0].beta.abs(), &v1), (cuts[1].beta.abs(), &v2)]);
        let roots = update.roots(goal, context);
        stats.secular_iterations += roots.iterations;
        Self { update, roots }
    }

    /// Gives `columns` their new values and sorts them. Nothing else in them is updated.
    pub fn finish_values(&self, columns: &mut [Column], stats: &mut Stats) {
        stats.deflations += self.update.deflated.len() as u64;
        for (position, value) in self.update.values(&self.roots) {
            columns[position as usize].value = Wide::new(value);
        }
        columns.sort_by(|a, b| a.value.hi.total_cmp(&b.value.hi));
    }

    /// Completes the merge, whose third part starts at `third`. If the direct vectors are not
    /// accurate enough, leaves `columns` as they were. It also returns, by slot, each vector's product
    /// with the [`probe`].
    pub fn finish(
        self,
        columns: &mut [Column],
        third: usize,
        context: Context<'_>,
        stats: &mut Stats,
    ) -> Option<(Direct, Vec<f64>)> {
        let vectors = self.update.vectors(&self.roots, context);
        if !acceptable(vectors.defects(context), self.update.undeflated.len()) {
            return None;
        }
        columns[..third].iter_mut().for_each(|column| column.last = 0.0);
        let rotations =
            self.update.rotations.iter().map(|rotation| rotate(columns, rotation)).collect();
        let mut probes: Vec<_> = (0..columns.len()).map(probe).collect();
        for rotation in &self.update.rotations {
            let (zeroed, kept) = (rotation.zeroed as usize, rotation.kept as usize);
            (probes[zeroed], probes[kept]) = rotation.apply(probes[zeroed], probes[kept]);
        }

        let positions = self.update.undeflated.iter().map(|&position| position as usize);
        let undeflated = positions.clone().map(|i| columns[i].slot).collect();
        let supports: Vec<Support> = positions.clone().map(|i| columns[i].support).collect();
        if let Some(support) = supports.iter().copied().reduce(Support::join) {
            let end_rows =
                |i: usize| [columns[i].leading_entry(support.start), columns[i].last, probes[i]];
            let rows: Vec<[f64; 3]> = positions.clone().map(end_rows).collect();
            for (i, [first_entry, last, probe]) in
                positions.zip(vectors.transposed_product(&rows, context))
            {
                columns[i] = Column { first_entry, last, support, ..columns[i] };
                probes[i] = probe;
            }
        }
        let mut by_slot: Vec<_> = columns.iter().map(|column| column.slot).zip(probes).collect();
        by_slot.sort_unstable_by_key(|&(slot, _)| slot);
        let probes = by_slot.into_iter().map(|(_, probe)| probe).collect();
        self.finish_values(columns, stats);
        Some((Direct { rotations, undeflated, supports, vectors }, probes))
    }
}

/// Applies a rotation of two positions to their columns, and returns it as one of slots.
fn rotate(columns: &mut [Column], rotation: &Rotation) -> Rotation {
    let (zeroed, kept) = (columns[rotation.zeroed as usize], columns[rotation.kept as usize]);
    let support = zeroed.support.join(kept.support);
    let firsts =
        rotation.apply(zeroed.leading_entry(support.start), kept.leading_entry(support.start));
    let lasts = rotation.apply(zeroed.last, kept.last);
    columns[rotation.zeroed as usize] =
        Column { first_entry: firsts.0, last: lasts.0, support, ..zeroed };
    columns[rotation.kept as usize] =
        Column { first_entry: firsts.1, last: lasts.1, support, ..kept };
    Rotation { zeroed: zeroed.slot, kept: kept.slot, ..*rotation }
}
