//! Joins two or three solved parts, and chooses the form in which products will apply the result.
//!
//! A cut at an off-diagonal β takes `|β|` from the diagonal entries beside it, which leaves
//! `T = diag(T₁, T₂) + |β| w wᵀ` with `w = e_last + sign(β) e_first`. A three-way split has two cuts,
//! so its merge is a rank-two update.

use super::cuts::Cut;
use super::direct::{Direct, Solved, probe};
use super::signs;
use crate::options::{Keep, Method};
use crate::rank_one::fused::{Fusion, Overlap};
use crate::rank_one::{Column, Stage};
use crate::rank_two::Purpose;
use crate::stats::Stats;
use crate::{Context, Stop};

/// The orthogonal factor of one merge.
#[derive(Debug)]
pub enum Merge {
    /// Two parts, or the two ends of a ring, joined by one update.
    RankOne(Stage),
    /// Three parts, with a product for each update. The first update joins the first two parts.
    Repeated([Stage; 2]),
    /// Three parts, with one product for both updates.
    Fused([Stage; 2], Fusion),
    /// Three parts, joined by the rank-two secular equation, with one product.
    Direct(Direct),
}

impl Merge {
    /// The rank-one updates, in the order they were made. A direct merge has none.
    pub fn stages(&self) -> &[Stage] {
        match self {
            Self::RankOne(stage) => std::slice::from_ref(stage),
            Self::Repeated(stages) | Self::Fused(stages, _) => stages,
            Self::Direct(_) => &[],
        }
    }
}

/// Merges the parts of `columns`, whose first row is `start` and whose couplings are `e`. Each part ascends on entry, and the
/// whole does on exit. Returns the factor if `keep` asks for it.
pub(crate) fn merge(
    columns: &mut [Column],
    (start, e): (usize, &[f64]),
    cuts: &[Cut],
    keep: Keep,
    stats: &mut Stats,
    context: Context<'_>,
) -> Result<Option<Merge>, Stop> {
    if let (&[first, second], Method::RankTwoDirect) = (cuts, context.method) {
        let goal = if keep == Keep::Values { Purpose::Values } else { Purpose::Vectors };
        let solved = Solved::new(columns, start, [first, second], goal, context, stats);
        if goal == Purpose::Values {
            solved.finish_values(columns, stats);
            return Ok(None);
        }
        let parts = (keep == Keep::Factors).then(|| columns.to_vec());
        if let Some((direct, probes)) = solved.finish(columns, second.at, context, stats) {
            stats.direct_merges += 1;
            let Some(parts) = parts else { return Ok(None) };
            orient_direct(columns, (parts, &probes), (start, e), [first, second], context)?;
            return Ok(Some(Merge::Direct(direct)));
        }
        stats.direct_fallbacks += 1;
    }
    let (last_cut, mut first) = (cuts[cuts.len() - 1], None);
    if cuts.len() == 2 {
        let columns = &mut columns[..last_cut.at];
        weigh(columns, start, cuts[0]);
        first = Some(join(columns, cuts[0], keep.of_parts(), stats, context)?)
            .filter(|_| keep == Keep::Factors);
    }
    weigh(columns, start, last_cut);
    let last = join(columns, last_cut, keep, stats, context)?;
    // Only between the two updates must values be exact. The next merge needs plain doubles.
    columns.iter_mut().for_each(|column| column.value.lo = 0.0);

    Ok((keep == Keep::Factors).then(|| match first {
        Some(first) => {
            choose([first, last], start, [cuts[0].at, last_cut.at, columns.len()], context, stats)
        }
        None => {
            stats.rank_one_merges += 1;
            Merge::RankOne(last)
        }
    }))
}

/// Joins the two ends of a solved chain, whose `columns` ascend, by the entry `corner`.
pub(crate) fn close_ring(
    columns: &mut [Column],
    corner: f64,
    keep: Keep,
    stats: &mut Stats,
    context: Context<'_>,
) -> Result<Option<Merge>, Stop> {
    for column in &mut *columns {
        column.weight = column.last + corner.signum() * column.leading_entry(0);
    }
    let mut stage = Stage::solve(columns, 0, corner.abs(), keep != Keep::Values, stats, context)?;
    stage.structured = stage.clusters.all().len() > 1
        && stage.undeflated.len() as f64 > context.tuning.structured_cost;
    Ok((keep == Keep::Factors).then(|| {
        stats.rank_one_merges += 1;
        Merge::RankOne(stage)
    }))
}

/// Gives each column its weight in the update that closes `cut`.
fn weigh(columns: &mut [Column], start: usize, cut: Cut) {
    let (above, below) = columns.split_at_mut(cut.at);
    for column in above {
        column.weight = std::mem::take(&mut column.last);
    }
    for column in below {
        column.weight = cut.beta.signum() * column.leading_entry((start + cut.at) as u32);
    }
}

/// The rank-one update that closes one cut, once the columns have their weights.
fn join(
    columns: &mut [Column],
    cut: Cut,
    keep: Keep,
    stats: &mut Stats,
    context: Context<'_>,
) -> Result<Stage, Stop> {
    if keep == Keep::Factors {
        signs::before_update(columns, cut);
    }
    let vectors = keep != Keep::Values;
    let stage = Stage::solve(columns, cut.at, cut.beta.abs(), vectors, stats, context)?;
    if keep == Keep::Factors {
        signs::after_update(columns, cut);
    }
    Ok(stage)
}

/// Orients the vectors of a direct merge. If both ends of one are too small to tell, it follows the
/// same vector from rank-one updates of the `parts`, with which a probe compares it.
fn orient_direct(
    columns: &mut [Column],
    (mut parts, probes): (Vec<Column>, &[f64]),
    (start, e): (usize, &[f64]),
    cuts: [Cut; 2],
    context: Context<'_>,
) -> Result<(), Stop> {
    let is_odd = signs::is_odd(e);
    let by_ends = |index: usize, column: &Column| signs::by_ends(column, start, is_odd, index);
    if columns.iter().enumerate().any(|(index, column)| by_ends(index, column).is_none()) {
        let ends = [0, cuts[1].at, parts.len()];
        for (cut, rows) in cuts.into_iter().zip(ends.windows(2)) {
            weigh(&mut parts[..rows[1]], start, cut);
            for (position, column) in (rows[0]..).zip(&mut parts[rows[0]..rows[1]]) {
                (column.first_entry, column.support.start) = (probe(position), start as u32);
            }
            join(&mut parts[..rows[1]], cut, Keep::Factors, &mut Stats::default(), context)?;
        }
    }
    for (index, (column, other)) in columns.iter_mut().zip(parts).enumerate() {
        let agreement = other.first_entry * probes[column.slot as usize - start];
        let by_probe = other.orientation.times(agreement).is_negative;
        column.orientation.is_negative = by_ends(index, column).unwrap_or(by_probe);
    }
    Ok(())
}

/// Picks the form of a three-way merge whose parts end `ends` rows after `start`.
fn choose(
    mut stages: [Stage; 2],
    start: usize,
    ends: [usize; 3],
    context: Context<'_>,
    stats: &mut Stats,
) -> Merge {
    let overlap = |stages: &[Stage; 2]| Overlap::new(&stages[0], &stages[1], start, ends[2]);
    let fused = match context.method {
        Method::RankTwoFused | Method::RankTwoDirect => Some(overlap(&stages)),
        Method::RankTwoRepeated | Method::Cuppen => None,
        Method::Auto | Method::Tree => {
            let costs = Costs { stages: &stages, start, ends };
            let dense = costs.dense();
            let structured = costs.structured(context);
            let repeated = dense[0].min(structured[0]) + dense[1].min(structured[1]);
            let fused =
                Some(overlap(&stages)).filter(|overlap| costs.fused(overlap, context) < repeated);
            for (index, stage) in stages.iter_mut().enumerate() {
                stage.structured = fused.is_none() && structured[index] < dense[index];
            }
            fused
        }
    };
    if let Some(overlap) = fused {
        stats.fused_merges += 1;
        let fusion = Fusion::new(&stages[0], &stages[1], overlap, context);
        return Merge::Fused(stages, fusion);
    }
    if stages.iter().any(|stage| stage.structured) {
        stats.structured_merges += 1;
    } else {
        stats.repeated_merges += 1;
    }
    Merge::Repeated(stages)
}

/// The multiply-adds of each form of a three-way merge, when all vectors are formed.
struct Costs<'a> {
    stages: &'a [Stage; 2],
    start: usize,
    ends: [usize; 3],
}

impl Costs<'_> {
    /// The entries that the undeflated vectors of a stage have in the rows `from..to` of the merge.
    fn entries(
        &self,
        stage: usize,
        poles: impl Iterator<Item = usize>,
        from: usize,
        to: usize,
    ) -> f64 {
        let (supports, rows) = (&self.stages[stage].supports, self.start + from..self.start + to);
        (poles.filter(|&pole| supports[pole].meets(&rows)).count() * rows.len()) as f64
    }

    fn undeflated(&self, stage: usize) -> usize {
        self.stages[stage].undeflated.len()
    }

    fn first_inputs(&self) -> f64 {
        let [a, b, _] = self.ends;
        self.entries(0, 0..self.undeflated(0), 0, a) + self.entries(0, 0..self.undeflated(0), a, b)
    }

    fn second_inputs(&self, poles: impl Iterator<Item = usize> + Clone) -> f64 {
        let [_, b, c] = self.ends;
        self.entries(1, poles.clone(), 0, b) + self.entries(1, poles, b, c)
    }

    fn dense(&self) -> [f64; 2] {
        let inputs = [self.first_inputs(), self.second_inputs(0..self.undeflated(1))];
        [0, 1].map(|stage| inputs[stage] * self.undeflated(stage) as f64)
    }

    fn structured(&self, context: Context<'_>) -> [f64; 2] {
        [0, 1].map(|stage| match self.stages[stage].clusters.all().len() {
            0 | 1 => f64::INFINITY,
            _ => {
                (self.ends[stage + 1] * self.undeflated(stage)) as f64
                    * context.tuning.structured_cost
            }
        })
    }

    fn fused(&self, overlap: &Overlap, context: Context<'_>) -> f64 {
        let own_poles = overlap.own_poles.iter().map(|&pole| pole as usize);
        let forming =
            (self.undeflated(0) * self.undeflated(1)) as f64 * context.tuning.fused_entry_cost;
        self.first_inputs() * (self.undeflated(1) + overlap.own_roots.len()) as f64
            + self.second_inputs(own_poles) * self.undeflated(1) as f64
            + forming
    }
}
