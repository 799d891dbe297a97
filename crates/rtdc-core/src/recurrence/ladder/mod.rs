//! The upper rungs: any eigenvector, in the precision that its gap calls for.
//!
//! An eigenvalue is isolated by Sturm counts and corrected by Rayleigh steps, in two words. If the
//! certificate is out of reach, it goes on in three words, then four. The certificate is
//!
//! ```text
//! residual + rounding ≤ ε gap
//! ```
//!
//! where the counts bound the gap, and the rounding is that of the rows in which the vector lives.
//! A neighbour that lives in larger rows feels more rounding, so the gap must also survive when
//! every row leans towards the eigenvalue by its rounding over ε.

mod moved;
mod pivots;
mod point;
mod search;
#[cfg(test)]
mod tests;
mod twisted;
mod units;

pub(super) use moved::Moved;

use self::moved::LIFT;
use self::pivots::Factoriser;
use self::point::Point;
use self::search::Search;
use self::twisted::Measure;
use super::job::{Job, Outlet};
use super::sink::MOST_LANES;
use crate::arithmetic::{Scalar, Words};
use crate::progress::{Cancelled, Share};

/// The usual bound on an estimate's error, as a share of the norm.
const MARGIN: f64 = 32.0 * f64::EPSILON;
/// The same for a refined estimate, as a share of its value.
const REFINED_MARGIN: f64 = 4096.0 * f64::EPSILON;
/// The first rung trusts the estimates of its neighbours this far.
const LARGEST_DRIFT: f64 = super::fast::SMALLEST_GAP / 4.0;
/// No bracket need be narrower: it is below the last word of the smallest row.
const SMALLEST_WIDTH: f64 = f64::from_bits((1023 - 770) << 52);
/// Halving takes fewer rounds than this from any bracket to the last word.
const MOST_ROUNDS: usize = 400;
const MOST_STEPS: usize = 8;
/// After a Rayleigh step below this share of the gap, one more in the next rung will do.
const HANDOVER: f64 = 1e-6;

/// One eigenvalue on its way up.
struct Climber<'a> {
    job: &'a mut Job,
    search: Search,
    /// The job's value as a point.
    estimate: Point,
    x: Point,
    /// How far `x` may be from the eigenvalue.
    doubt: f64,
    /// Whether `search` can be trusted on the next rung.
    is_isolated: bool,
    /// Whether it only repeats the estimates, which counts must confirm in the end.
    is_assumed: bool,
}

/// Finds the vectors of up to [`MOST_LANES`] jobs, and marks those that it has certified and written.
/// The share is only asked whether to go on.
pub(super) fn run(
    matrix: &Moved,
    mut jobs: &mut [Job],
    outlet: Outlet<'_>,
    buffer: &mut Vec<f64>,
    share: Share<'_>,
) -> Result<(), Cancelled> {
    for units in units::units(matrix, jobs, share)?.chunk_by(|a, b| a == b) {
        let factoriser = Factoriser::new(matrix, units[0]);
        let own = jobs.split_off_mut(..units.len()).unwrap_or_default();
        let climbers = own.iter_mut().map(|job| Climber::new(job, factoriser)).collect();
        let mut ladder = Ladder { factoriser, climbers, outlet, buffer, share };
        ladder.rung::<2>()?;
        ladder.rung::<3>()?;
        ladder.rung::<4>()?;
        // One that trusted the counts of a lower rung gets a try with fresh ones.
        ladder.climbers.iter_mut().for_each(|climber| climber.is_isolated = false);
        ladder.rung::<4>()?;
    }
    Ok(())
}

struct Ladder<'a> {
    factoriser: Factoriser<'a>,
    /// Those that have no certificate yet.
    climbers: Vec<Climber<'a>>,
    outlet: Outlet<'a>,
    buffer: &'a mut Vec<f64>,
    share: Share<'a>,
}

impl Ladder<'_> {
    fn rung<const W: usize>(&mut self) -> Result<(), Cancelled> {
        self.isolate::<W>()?;
        self.refine::<W>()?;
        for climber in self.climbers.iter_mut().filter(|climber| climber.is_assumed) {
            climber.is_isolated = false;
        }
        self.climbers.retain(|climber| !climber.job.is_done);
        Ok(())
    }

    /// Narrows each bracket until the other eigenvalues are 4 n widths away. Some entry of a vector
    /// is at least 1 / √n, so from there the twist cannot prefer a more localised neighbour.
    fn isolate<const W: usize>(&mut self) -> Result<(), Cancelled> {
        let (matrix, order) = (self.factoriser.matrix, self.factoriser.matrix.rows.len());
        let mut open: Vec<_> = self.climbers.iter_mut().filter(|one| !one.is_isolated).collect();
        let mut points = Vec::new();
        for climber in &mut open {
            let rounding = Words::<Scalar, W>::ROUNDING;
            climber.is_assumed = false;
            climber.search = Search::new(climber.job.place, order, 2.0 * matrix.norm, rounding);
            for point in climber.first_points(matrix.norm, W) {
                if !points.contains(&point) {
                    points.push(point);
                }
            }
        }
        for _ in 0..MOST_ROUNDS {
            for points in points.chunks(MOST_LANES) {
                self.share.poll(order)?;
                let counts = self.factoriser.count_below::<W>(points, 0.0);
                for (&point, below) in points.iter().zip(counts) {
                    open.iter_mut().for_each(|climber| climber.search.learn(point, below));
                }
            }
            let searches = open.iter().map(|climber| &climber.search);
            points =
                cuts(searches.filter(|one| !one.has_ended(4.0 * order as f64, SMALLEST_WIDTH)), W);
            if points.is_empty() {
                break;
            }
        }
        for climber in open {
            climber.x = climber.search.low.towards(climber.search.high, 0.5, W);
        }
        Ok(())
    }

    /// Takes Rayleigh steps until each vector is certified and written, or needs another word.
    fn refine<const W: usize>(&mut self) -> Result<(), Cancelled> {
        let factoriser = self.factoriser;
        let mut open: Vec<_> = self.climbers.iter_mut().collect();
        for _ in 0..MOST_STEPS {
            if open.is_empty() {
                break;
            }
            self.share.poll(factoriser.matrix.rows.len())?;
            let points: Vec<_> = open.iter().map(|climber| climber.x).collect();
            let (measures, vectors) = factoriser.twisted::<W>(&points, self.outlet, self.buffer);
            let mut passes = [false; MOST_LANES];
            for (lane, climber) in open.iter().enumerate() {
                passes[lane] = climber.passes::<W>(measures.of(lane), factoriser);
            }
            let is_firm = firm_gaps::<W>(factoriser, &open, &passes);
            let (mut finished, mut lanes) = ([None; MOST_LANES], 0..);
            open.retain_mut(|climber| {
                let lane = lanes.next().unwrap_or_default();
                let goes_on = climber.step::<W>(measures.of(lane)) && !passes[lane];
                if passes[lane] && is_firm[lane] {
                    let written = vectors.entries[lane] * vectors.factors[lane];
                    climber.job.finish(
                        climber.value(factoriser),
                        written,
                        measures.of(lane).first_entry,
                    );
                    finished[lane] = Some(*climber.job);
                } else if passes[lane] {
                    climber.is_isolated = false;
                }
                goes_on
            });
            self.outlet.write(&finished[..vectors.lanes], vectors.entries, vectors.factors);
        }
        Ok(())
    }
}

impl<'a> Climber<'a> {
    /// One whose estimate stands well apart starts there, with no counts.
    fn new(job: &'a mut Job, Factoriser { matrix, unit, .. }: Factoriser<'_>) -> Self {
        let (order, value, gap) = (matrix.rows.len(), job.value * LIFT, job.gap * LIFT);
        // An estimate says nothing in a smaller unit.
        let is_known = unit.is_none_or(|unit| unit == 0.0);
        let x = match matrix.centre {
            Some(centre) if is_known => Point::new(value).plus(-centre, 2),
            Some(_) => Point::new(0.0),
            None => Point::new(value),
        };
        let mut search =
            Search::new(job.place, order, 2.0 * matrix.norm, Words::<Scalar, 2>::ROUNDING);
        let error = (MARGIN * matrix.norm).min(REFINED_MARGIN * value.abs());
        let is_assumed = is_known && gap > 4.0 * order as f64 * error;
        if is_assumed {
            search.learn(x.plus(-0.5 * gap, 2), job.place as u64);
            search.learn(x.plus(0.5 * gap, 2), job.place as u64 + 1);
        }
        Self { job, search, estimate: x, x, doubt: 0.0, is_isolated: is_assumed, is_assumed }
    }

    /// `x` as an eigenvalue of the block.
    fn value(&self, Factoriser { matrix, unit, .. }: Factoriser<'_>) -> f64 {
        let lifted = match matrix.centre {
            Some(centre) if unit.is_some_and(|unit| unit < 0.0) => centre,
            Some(centre) => self.x.plus(centre, 1).lead(),
            None => self.x.lead(),
        };
        lifted / LIFT
    }

    /// Points that probably bracket the eigenvalue, and that probably lie between it and the others.
    fn first_points(&self, norm: f64, words: usize) -> impl Iterator<Item = Point> {
        let (value, gap, margin) = (self.job.value * LIFT, self.job.gap * LIFT, MARGIN * norm);
        // On a grid, so that the members of a cluster ask for the same points.
        let nearest = (self.estimate.lead() / margin).round() * margin;
        let around = |x: Point, radius: f64| [x.plus(-radius, words), x.plus(radius, words)];
        // The estimate of a small eigenvalue is probably a refined one.
        let finer = REFINED_MARGIN * value.abs();
        let refined = (words == 2 && finer < margin / 64.0).then(|| around(self.estimate, finer));
        let between = (gap > 4.0 * margin.min(finer)).then(|| around(self.estimate, 0.5 * gap));
        let found = (self.doubt > 0.0 && self.doubt < margin).then(|| around(self.x, self.doubt));
        [Some(around(Point::new(nearest), margin)), refined, between, found]
            .into_iter()
            .flatten()
            .flatten()
    }

    /// Whether the residual and the rounding are small enough for the gap.
    fn passes<const W: usize>(
        &self,
        Measure { residual, size, .. }: Measure,
        factoriser: Factoriser<'_>,
    ) -> bool {
        let drift = (self.value(factoriser) - self.job.value).abs() * LIFT;
        residual + Words::<Scalar, W>::ROUNDING * size
            <= f64::EPSILON * self.search.gap(self.x, size)
            && drift <= LARGEST_DRIFT * factoriser.matrix.norm
    }

    /// Takes a Rayleigh step, and tells whether another is worth trying on this rung.
    fn step<const W: usize>(&mut self, Measure { residual, step, size, .. }: Measure) -> bool {
        let (rounding, gap) = (Words::<Scalar, W>::ROUNDING * size, self.search.gap(self.x, size));
        if !(step.is_finite() && size.is_finite()) {
            (self.is_isolated, self.doubt) = (false, 0.0);
            return false;
        }
        self.x = self.x.plus(step, W);
        (self.is_isolated, self.doubt) =
            (self.search.is_resolved(self.x, size), 256.0 * (residual + rounding));
        let is_out_of_reach = rounding > f64::EPSILON * gap && step.abs() <= HANDOVER * gap;
        self.is_isolated && !is_out_of_reach && step.abs() > rounding / 4096.0
    }
}

/// For each climber that `passes`, whether half of its gap is left when the rows lean towards it.
fn firm_gaps<const W: usize>(
    factoriser: Factoriser<'_>,
    climbers: &[&mut Climber<'_>],
    passes: &[bool],
) -> [bool; MOST_LANES] {
    // With a unit, a neighbour feels no more rounding than this eigenvalue does.
    let lean = f64::from(factoriser.unit.is_none()) * Words::<Scalar, W>::ROUNDING / f64::EPSILON;
    let norm = factoriser.matrix.norm;
    let half_gap = |lane: usize| 0.5 * climbers[lane].search.gap(climbers[lane].x, 0.0);
    let doubtful: Vec<_> = (0..climbers.len())
        .filter(|&lane| passes[lane] && (climbers[lane].is_assumed || half_gap(lane) < lean * norm))
        .collect();
    let mut is_firm = [true; MOST_LANES];
    for (side, own) in [(-1.0, 0), (1.0, 1)].into_iter().filter(|_| !doubtful.is_empty()) {
        let ends: Vec<_> =
            doubtful.iter().map(|&lane| climbers[lane].x.plus(side * half_gap(lane), W)).collect();
        for (&lane, below) in doubtful.iter().zip(factoriser.count_below::<W>(&ends, -side * lean))
        {
            is_firm[lane] &= below == climbers[lane].job.place as u64 + own;
        }
    }
    is_firm
}

/// Fills the lanes with points that cut the distinct brackets of `searches` evenly.
fn cuts<'a>(searches: impl Iterator<Item = &'a Search>, words: usize) -> Vec<Point> {
    let mut brackets: Vec<_> = searches.map(|search| (search.low, search.high)).collect();
    brackets.dedup();
    let each = MOST_LANES / brackets.len().max(1);
    let cut = |(low, high): (Point, Point)| {
        (1..=each).map(move |cut| low.towards(high, cut as f64 / (each + 1) as f64, words))
    };
    brackets.into_iter().flat_map(cut).collect()
}
