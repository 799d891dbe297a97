//! Joins two or three solved parts, and chooses the form in which products will apply the result.
//!
//! A cut at an off-diagonal β takes `|β|` from the diagonal entries beside it, which leaves
//! `T = diag(T₁, T₂) + |β| w wᵀ` with `w = e_last + sign(β) e_first`. A three-way split has two cuts,
//! so its merge is a rank-two update.

use super::cuts::Cut;
use super::direct::{Direct, Solved};
use crate::options::{Keep, Method, Options, Tuning};
use crate::rank_one::fused::{Fusion, Overlap};
use crate::rank_one::{Column, Stage};
use crate::rank_two::Goal;
use crate::stats::Stats;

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

/// Merges the parts of `columns`, whose first row is `start`. Each part ascends on entry, and the
/// whole does on exit. Returns the factor if `keep` asks for it.
pub(crate) fn merge(
    columns: &mut [Column],
    start: usize,
    cuts: &[Cut],
    keep: Keep,
    options: &Options,
    stats: &mut Stats,
) -> Option<Merge> {
    let tuning = &options.tuning;
    if let (&[first, second], true) = (cuts, tries_rank_two(columns.len(), keep, options)) {
        let goal = if keep == Keep::Values { Goal::Values } else { Goal::Vectors };
        let solved = Solved::new(columns, start, [first, second], goal, tuning, stats);
        if goal == Goal::Values {
            solved.finish_values(columns, stats);
            return None;
        }
        if let Some(direct) = solved.finish(columns, second.at, tuning, stats) {
            stats.direct_merges += 1;
            return (keep == Keep::Factors).then_some(Merge::Direct(direct));
        }
        stats.direct_fallbacks += 1;
    }
    let (last_cut, rows) = (cuts[cuts.len() - 1], keep != Keep::Values);
    let first = (cuts.len() == 2)
        .then(|| join(&mut columns[..last_cut.at], start, cuts[0], true, tuning, stats))
        .filter(|_| keep == Keep::Factors);
    let last = join(columns, start, last_cut, rows, tuning, stats);
    // Only between the two updates must values be exact. The next merge needs plain doubles.
    columns.iter_mut().for_each(|column| column.value.lo = 0.0);

    (keep == Keep::Factors).then(|| match first {
        Some(first) => {
            choose([first, last], start, [cuts[0].at, last_cut.at, columns.len()], options, stats)
        }
        None => {
            stats.rank_one_merges += 1;
            Merge::RankOne(last)
        }
    })
}

/// Joins the two ends of a solved chain, whose `columns` ascend, by the entry `corner`.
pub(crate) fn close_ring(
    columns: &mut [Column],
    corner: f64,
    keep: Keep,
    tuning: &Tuning,
    stats: &mut Stats,
) -> Option<Merge> {
    for column in &mut *columns {
        column.weight = column.last + corner.signum() * column.leading_entry(0);
    }
    let mut stage = Stage::solve(columns, 0, corner.abs(), keep != Keep::Values, tuning, stats);
    stage.structured =
        stage.clusters.all().len() > 1 && stage.live.len() as f64 > tuning.structured_cost;
    (keep == Keep::Factors).then(|| {
        stats.rank_one_merges += 1;
        Merge::RankOne(stage)
    })
}

/// Whether a three-way merge of `order` rows starts with the rank-two secular equation.
fn tries_rank_two(order: usize, keep: Keep, options: &Options) -> bool {
    let [from, to] = options.tuning.rank_two_values;
    match options.method {
        Method::RankTwoDirect => true,
        Method::Auto | Method::Tree => keep == Keep::Values && (from..to).contains(&order),
        Method::RankTwoFused | Method::RankTwoRepeated | Method::Cuppen => false,
    }
}

/// The rank-one update that closes one cut.
fn join(
    columns: &mut [Column],
    start: usize,
    cut: Cut,
    vectors: bool,
    tuning: &Tuning,
    stats: &mut Stats,
) -> Stage {
    let (above, below) = columns.split_at_mut(cut.at);
    for column in above {
        column.weight = std::mem::take(&mut column.last);
    }
    for column in below {
        column.weight = cut.beta.signum() * column.leading_entry((start + cut.at) as u32);
    }
    Stage::solve(columns, cut.at, cut.beta.abs(), vectors, tuning, stats)
}

/// Picks the form of a three-way merge whose parts end `ends` rows after `start`.
fn choose(
    mut stages: [Stage; 2],
    start: usize,
    ends: [usize; 3],
    options: &Options,
    stats: &mut Stats,
) -> Merge {
    let tuning = &options.tuning;
    let overlap = |stages: &[Stage; 2]| Overlap::new(&stages[0], &stages[1], start, ends[2]);
    let fused = match options.method {
        Method::RankTwoFused | Method::RankTwoDirect => Some(overlap(&stages)),
        Method::RankTwoRepeated | Method::Cuppen => None,
        Method::Auto | Method::Tree => {
            let costs = Costs { stages: &stages, start, ends };
            let dense = costs.dense();
            let structured = costs.structured(tuning);
            let repeated = dense[0].min(structured[0]) + dense[1].min(structured[1]);
            let fused =
                Some(overlap(&stages)).filter(|overlap| costs.fused(overlap, tuning) < repeated);
            for (index, stage) in stages.iter_mut().enumerate() {
                stage.structured = fused.is_none() && structured[index] < dense[index];
            }
            fused
        }
    };
    if let Some(overlap) = fused {
        stats.fused_merges += 1;
        let fusion = Fusion::new(&stages[0], &stages[1], overlap, tuning);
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
    /// The entries that the live vectors of a stage have in the rows `from..to` of the merge.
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

    fn live(&self, stage: usize) -> usize {
        self.stages[stage].live.len()
    }

    fn first_inputs(&self) -> f64 {
        let [a, b, _] = self.ends;
        self.entries(0, 0..self.live(0), 0, a) + self.entries(0, 0..self.live(0), a, b)
    }

    fn second_inputs(&self, poles: impl Iterator<Item = usize> + Clone) -> f64 {
        let [_, b, c] = self.ends;
        self.entries(1, poles.clone(), 0, b) + self.entries(1, poles, b, c)
    }

    fn dense(&self) -> [f64; 2] {
        let inputs = [self.first_inputs(), self.second_inputs(0..self.live(1))];
        [0, 1].map(|stage| inputs[stage] * self.live(stage) as f64)
    }

    fn structured(&self, tuning: &Tuning) -> [f64; 2] {
        [0, 1].map(|stage| match self.stages[stage].clusters.all().len() {
            0 | 1 => f64::INFINITY,
            _ => (self.ends[stage + 1] * self.live(stage)) as f64 * tuning.structured_cost,
        })
    }

    fn fused(&self, overlap: &Overlap, tuning: &Tuning) -> f64 {
        let own_poles = overlap.own_poles.iter().map(|&pole| pole as usize);
        let forming = (self.live(0) * self.live(1)) as f64 * tuning.fused_entry_cost;
        self.first_inputs() * (self.live(1) + overlap.own_roots.len()) as f64
            + self.second_inputs(own_poles) * self.live(1) as f64
            + forming
    }
}
