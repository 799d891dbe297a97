//! Multi-word pivots: any eigenvector, in the precision that its gap calls for.
//!
//! An eigenvalue is isolated by Sturm counts and corrected by steps, in two words. If the
//! certificate is out of reach, it goes on in three words, then four. The certificate is
//!
//! ```text
//! residual + rounding ≤ ε gap
//! ```
//!
//! where the counts bound the gap, and the rounding is that of the rows in which the vector lives.
//! A neighbour that lives in larger rows feels more rounding, so the gap must also survive when
//! every row is shifted towards the eigenvalue by its rounding over ε.

mod candidate;
pub(super) mod componentwise;
mod perturbed;
mod pivots;
mod point;
mod search;
#[cfg(test)]
mod tests;
mod twisted;
mod units;
pub(super) mod window;

pub(super) use perturbed::Perturbed;

use self::candidate::{Candidate, firm_gaps};
use self::pivots::Factoriser;
use self::point::{MOST_WORDS, Shift};
use self::search::{Enclosure, cuts};
use self::window::Excerpt;
use super::job::{Finished, Job, Outlet};
use super::sink::MOST_LANES;
use crate::arithmetic::{Scalar, Words, power_of_two};
use crate::{Context, Stop};

/// The usual bound on an estimate's error, as a share of the norm.
const MARGIN: f64 = 32.0 * f64::EPSILON;
/// The same for a refined estimate, as a share of its value.
const REFINED_MARGIN: f64 = 4096.0 * f64::EPSILON;
/// The three-term sweeps trust the estimates of a vector's neighbours this far.
const LARGEST_DRIFT: f64 = super::three_term::SMALLEST_GAP / 4.0;
/// No bracket need be narrower: it is below the last word of the smallest row.
const SMALLEST_WIDTH: f64 = power_of_two(-770);
/// Halving takes fewer rounds than this from any bracket to the last word.
const MOST_ROUNDS: usize = 400;
const MOST_STEPS: usize = 8;

/// Finds the vectors of up to [`MOST_LANES`] jobs, and marks those that it has certified and written.
/// It polls for a stop, and reports no progress.
pub(super) fn run(
    matrix: &Perturbed,
    mut jobs: &mut [Job],
    outlet: Outlet<'_>,
    buffer: &mut Vec<f64>,
    context: Context<'_>,
) -> Result<(), Stop> {
    let excerpt = Excerpt::for_counts(matrix, jobs);
    for units in units::units(matrix, jobs, context)?.chunk_by(|a, b| a == b) {
        let factoriser =
            Factoriser { excerpt: excerpt.as_ref(), ..Factoriser::new(matrix, units[0]) };
        let own = jobs.split_off_mut(..units.len()).unwrap_or_default();
        let candidates = own.iter_mut().map(|job| Candidate::new(job, factoriser)).collect();
        let mut iteration = RayleighIteration {
            factoriser,
            candidates,
            takes_steps: true,
            outlet,
            buffer,
            context,
        };
        iteration.at_precision::<2>()?;
        iteration.at_precision::<3>()?;
        iteration.at_precision::<4>()?;
        // One that trusted steps, or the counts of a lower precision level, gets a try with fresh counts.
        iteration.takes_steps = false;
        iteration.candidates.iter_mut().for_each(|candidate| candidate.is_isolated = false);
        iteration.at_precision::<4>()?;
    }
    Ok(())
}

struct RayleighIteration<'a> {
    factoriser: Factoriser<'a>,
    /// Those that have no certificate yet.
    candidates: Vec<Candidate<'a>>,
    /// Whether Ostrowski's steps may stand in for counts.
    takes_steps: bool,
    outlet: Outlet<'a>,
    buffer: &'a mut Vec<f64>,
    context: Context<'a>,
}

impl RayleighIteration<'_> {
    fn at_precision<const W: usize>(&mut self) -> Result<(), Stop> {
        self.isolate::<W>()?;
        self.close_in::<W>()?;
        self.iterate::<W>()?;
        for candidate in &mut self.candidates {
            candidate.is_isolated &= !candidate.is_assumed;
            candidate.has_closed_in = false;
        }
        self.candidates.retain(|candidate| !candidate.job.is_done);
        Ok(())
    }

    /// Starts afresh for those that are not isolated.
    fn isolate<const W: usize>(&mut self) -> Result<(), Stop> {
        let mut points = Vec::new();
        let (matrix, order) = (self.factoriser.matrix, self.factoriser.matrix.rows.len());
        for candidate in self.candidates.iter_mut().filter(|one| !one.is_isolated) {
            let rounding = Words::<Scalar, W>::ROUNDING;
            candidate.is_assumed = false;
            candidate.search =
                Enclosure::new(candidate.job.index, order, 2.0 * matrix.norm, rounding);
            points.extend(candidate.first_points(matrix.norm, W));
        }
        self.narrow::<W>(points, 1.0)
    }

    /// Counts at `points` and then at cuts, until the other eigenvalues lie so many `widths` of its
    /// bracket away from each that is not isolated.
    fn narrow<const W: usize>(&mut self, mut points: Vec<Shift>, widths: f64) -> Result<(), Stop> {
        let mut open: Vec<_> = self.candidates.iter_mut().filter(|one| !one.is_isolated).collect();
        let mut counts = Vec::new();
        for _ in 0..MOST_ROUNDS {
            points.sort_unstable_by(Shift::total_cmp);
            points.dedup();
            counts.clear();
            for points in points.chunks(MOST_LANES) {
                self.context.poll(self.factoriser.matrix.rows.len())?;
                counts.extend(&self.factoriser.count_below::<W>(points, 0.0)[..points.len()]);
            }
            // One that has ended still learns of wider gaps.
            open.iter_mut().for_each(|candidate| candidate.search.learn_each(&points, &counts));
            let searches = open.iter().map(|candidate| &candidate.search);
            points = cuts(searches.filter(|one| !one.has_ended(widths, SMALLEST_WIDTH)), W);
            if points.is_empty() {
                break;
            }
        }
        for candidate in open {
            candidate.x = candidate.search.low.towards(candidate.search.high, 0.5, W);
        }
        Ok(())
    }

    /// Brings each point so close that one twisted vector will probably do. A step costs a fifth as much.
    ///
    /// Where steps fail, counts go on until the other eigenvalues are 4 n widths away. Some entry of a
    /// vector is at least 1 / √n, so from there the twist cannot prefer a more localised neighbour.
    fn close_in<const W: usize>(&mut self) -> Result<(), Stop> {
        let (factoriser, order) = (self.factoriser, self.factoriser.matrix.rows.len());
        let takes_steps = |one: &&mut Candidate<'_>| self.takes_steps && one.seems_resolved();
        let mut open: Vec<_> = self.candidates.iter_mut().filter(takes_steps).collect();
        for _ in 0..MOST_STEPS {
            if open.is_empty() {
                break;
            }
            self.context.poll(order)?;
            let (mut indices, mut gaps) = ([0; MOST_LANES], [1.0; MOST_LANES]);
            for (lane, one) in open.iter().enumerate() {
                (indices[lane], gaps[lane]) = (one.job.index as u64, one.search.gap(one.x, 0.0));
            }
            let points: Vec<_> = open.iter().map(|candidate| candidate.x).collect();
            let mut steps = factoriser.steps::<W>(&points, (&indices, &gaps)).into_iter().zip(gaps);
            open.retain_mut(|one| steps.next().is_some_and(|step| one.approach::<W>(step)));
        }
        self.narrow::<W>(Vec::new(), 4.0 * order as f64)
    }

    /// Takes Rayleigh steps until each vector is certified and written, or needs another word.
    fn iterate<const W: usize>(&mut self) -> Result<(), Stop> {
        let factoriser = self.factoriser;
        let waits = |one: &Candidate<'_>| W < MOST_WORDS && one.waits_for_a_word::<W>();
        // The next level has lanes to spare for the others.
        if self.candidates.iter().any(waits)
            && self.candidates.iter().all(|one| one.has_closed_in && !one.is_assumed)
        {
            return Ok(());
        }
        let is_tried = |one: &&mut Candidate<'_>| !waits(one);
        let mut open: Vec<_> = self.candidates.iter_mut().filter(is_tried).collect();
        for _ in 0..MOST_STEPS {
            if open.is_empty() {
                break;
            }
            self.context.poll(factoriser.matrix.rows.len())?;
            let points: Vec<_> = open.iter().map(|candidate| candidate.x).collect();
            let (measures, vectors) = factoriser.twisted::<W>(&points, self.outlet, self.buffer);
            let mut passes = [false; MOST_LANES];
            for (lane, candidate) in open.iter().enumerate() {
                passes[lane] = candidate.passes::<W>(measures.of(lane), factoriser);
            }
            let is_firm = firm_gaps::<W>(factoriser, &open, &passes);
            let (mut finished, mut lanes) = (Finished::default(), 0..);
            open.retain_mut(|candidate| {
                let lane = lanes.next().unwrap_or_default();
                let goes_on = candidate.step::<W>(measures.of(lane)) && !passes[lane];
                if passes[lane] && is_firm[lane] {
                    let written = vectors.entries[lane] * vectors.factors[lane];
                    candidate.job.finish(
                        candidate.value(factoriser),
                        written,
                        measures.of(lane).first_entry,
                    );
                    finished.add(lane, candidate.job);
                } else if passes[lane] {
                    candidate.is_isolated = false;
                }
                goes_on
            });
            self.outlet.write((&finished, vectors.lanes), vectors.entries, vectors.factors);
        }
        Ok(())
    }
}
