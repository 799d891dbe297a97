//! Where the spectrum may be cut: at gaps so wide that a residual in two words can prove on which side
//! a vector lies. The eigenvalues between two cuts are a cluster.
//!
//! Tight brackets decide, so every call finds the same clusters.

use std::collections::BTreeMap;
use std::ops::Range;

use rtdc_core::arithmetic::{Field, power_of_two};
use rtdc_core::{Context, Stop};
use rtdc_runtime::memory;

use super::count::{Precision, counts};
use super::{Halt, Search, Stage, widened};
use crate::cluster::COPIES;

/// The most noise at a cut, as a share of its gap. Where pivots grow, noise falls as the distance from a
/// blurred eigenvalue rises, so any such blur is then below the square root of this share.
const QUIET: f64 = power_of_two(-20);

impl<T: Field> Search<'_, T> {
    /// The positions of the clusters that hold any of the ascending `wanted` eigenvalues.
    pub fn clusters(
        &mut self,
        wanted: &[Range<usize>],
        context: Context<'_>,
    ) -> Result<Vec<Range<usize>>, Halt> {
        let mut is_cut = BTreeMap::from([(0, true), (self.pencil.order, true)]);
        let mut needed: Vec<_> = wanted.iter().map(|indices| widened(indices, 1)).collect();
        let mut share = context;
        loop {
            self.refine(&needed, Stage::Tight, std::mem::replace(&mut share, context.part(0, 1)))?;
            self.decide(&mut is_cut, context)?;
            let before = |position: usize| {
                let index =
                    self.brackets.get(position).map_or(self.pencil.order, |own| own.indices.start);
                is_cut.get(&index).copied()
            };
            let mut runs: Vec<Range<usize>> = Vec::new();
            for position in wanted.iter().flat_map(|indices| self.holding(indices)) {
                if runs.last().is_none_or(|run| run.end <= position) {
                    let start = (0..=position).rfind(|&at| before(at) != Some(false)).unwrap_or(0);
                    let end = (position + 1..).find(|&at| before(at) != Some(false)).unwrap_or(0);
                    runs.push(start..end);
                }
            }
            needed.clear();
            for run in &runs {
                let (indices, order) = (self.indices_of(run), self.pencil.order);
                let bytes = (COPIES * size_of::<T>() * order) as u128 * indices.len() as u128;
                if indices.len() > self.limit.largest_cluster || !memory::fits(bytes) {
                    return Err(Halt::GivesUp);
                }
                if before(run.start).and(before(run.end)).is_none() {
                    let mut wider = widened(&indices, indices.len().div_ceil(2));
                    while let Some(last) = needed.pop_if(|last| last.end >= wider.start) {
                        wider = last.start.min(wider.start)..last.end.max(wider.end);
                    }
                    needed.push(wider);
                }
            }
            if needed.is_empty() {
                return Ok(runs);
            }
        }
    }

    /// Decides each gap between tight brackets, by the index of the eigenvalue above it.
    ///
    /// A gap that is small beside the norm is still a cut if the vectors near it avoid the heavy rows.
    /// Then leaning each row by its weight, either way, moves no eigenvalue across the gap's middle.
    fn decide(&self, is_cut: &mut BTreeMap<usize, bool>, context: Context<'_>) -> Result<(), Stop> {
        let pencil = self.pencil;
        let lightest = (0..pencil.order)
            .map(|row| pencil.weights(row))
            .fold([f64::MAX; 2], |[a, b], [of_a, of_b]| [a.min(of_a), b.min(of_b)]);
        let (mut shifts, mut doubtful) = (Vec::new(), Vec::new());
        for pair in self.brackets.windows(2) {
            let ([below, above], index) = ([&pair[0], &pair[1]], pair[1].indices.start);
            if below.stage < Stage::Tight
                || above.stage < Stage::Tight
                || is_cut.contains_key(&index)
            {
                continue;
            }
            let gap = above.sure[0] - below.sure[1];
            let middle = below.sure[1] + 0.4937 * gap;
            let is_wide = gap >= pencil.least_gap(middle);
            let least = pencil.resolution() * (lightest[0] + middle.abs() * lightest[1]);
            if !is_wide && gap > least.max(below.width().max(above.width()) / QUIET.sqrt()) {
                let lean = 0.5 * pencil.resolution().powi(2) / gap;
                shifts.extend([[middle, lean], [middle, -lean]]);
                doubtful.push((index, gap));
            }
            is_cut.insert(index, is_wide);
        }
        let found = counts(pencil, &shifts, Precision::TwoWords, context.part(0, 1))?;
        for ((index, gap), both) in doubtful.into_iter().zip(found.chunks(2)) {
            is_cut.insert(
                index,
                both.iter().all(|count| count.below == index && count.noise < QUIET * gap),
            );
        }
        Ok(())
    }
}
