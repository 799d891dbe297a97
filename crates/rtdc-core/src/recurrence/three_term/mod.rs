//! The three-term sweeps: well-separated eigenvalues, a batch at a time, in two words and without division.
//!
//! A first pass stores nothing and corrects each eigenvalue by a Rayleigh step. A second nearly
//! always earns the certificate. Its rounding is bounded by the norm of the block, so gaps far
//! below that are left to the multi-word pivots.

mod certificate;
mod sweep;
mod table;
#[cfg(test)]
mod tests;
mod twist;

use certificate::{Joined, TwistCoupling};
use sweep::{Reach, Shift, Stored, sweep_both};
pub(super) use table::Table;
use twist::Twists;

use super::job::{Finished, Job, Outlet};
use super::sink::{MOST_LANES, STRIP};
use crate::arithmetic::{Lanes, Simd, narrowed, power_of_two};
use crate::with_simd;
use crate::{Context, Stop};

/// A certificate is within reach if the gap is this share of the norm.
pub(crate) const SMALLEST_GAP: f64 = power_of_two(-42);
const FEWEST_LANES: usize = 4;
/// Passes after the first. Each doubles the correct digits.
const MOST_PASSES: usize = 4;
/// A twist is poor where `z²` is this far below its mean.
const POOR_TWIST: f64 = 4096.0;
/// So is one at which the Rayleigh step exceeds any eigenvalue's error, in units of the norm.
const LONGEST_STEP: f64 = 64.0 * f64::EPSILON;

/// Finds the vectors of `jobs`, and marks those that it has certified and written.
pub(super) fn run(
    table: &Table,
    jobs: &mut [Job],
    outlet: Outlet<'_>,
    buffer: &mut Vec<f64>,
    context: Context<'_>,
) -> Result<(), Stop> {
    // Idle lanes would only fill memory. The workspace is the same for every instruction set.
    let lanes = jobs.len().next_power_of_two().clamp(FEWEST_LANES, MOST_LANES);
    let workspace = outlet.workspace(buffer, (STRIP + 1) * table.strips() * lanes);
    with_simd!(narrowed(context.tuning.arch, lanes), |simd| match Lanes::splat(simd, 0.0).count()
        < lanes
    {
        true => run_batches::<_, 2>(simd, table, jobs, outlet, workspace, context),
        false => run_batches::<_, 1>(simd, table, jobs, outlet, workspace, context),
    })
}

#[inline(always)]
fn run_batches<S: Simd, const C: usize>(
    simd: S,
    table: &Table,
    jobs: &mut [Job],
    outlet: Outlet<'_>,
    workspace: &mut [f64],
    context: Context<'_>,
) -> Result<(), Stop> {
    let (lanes, count) = (C * Lanes::<S>::LEN, table.strips());
    let (entries, factors) =
        workspace[..(STRIP + 1) * count * lanes].split_at_mut(STRIP * count * lanes);
    // Neighbouring eigenvalues have like vectors, so the last shared twist is worth a try.
    let mut hint = None;
    for jobs in jobs.chunks_mut(lanes) {
        context.poll(table.order)?;
        let mut batch = LaneJobs::<S, C>::new(simd, table, jobs);
        let is_certified = batch.solve(&mut hint, entries, factors);
        let (mut finished, mut found) = (Finished::default(), [[0.0; MOST_LANES]; 3]);
        for (c, (x, [factor, exponent])) in batch.x.into_iter().zip(batch.first_entries).enumerate()
        {
            for (found, lanes) in found.iter_mut().zip([x[0] + x[1], factor, exponent]) {
                lanes.store(found, c * Lanes::<S>::LEN);
            }
        }
        for (lane, job) in jobs.iter_mut().enumerate().filter(|job| is_certified[job.0] > 0.0) {
            job.finish(
                found[0][lane],
                entries[lane] * factors[lane],
                [found[1][lane], found[2][lane]],
            );
            finished.add(lane, job);
        }
        outlet.write((&finished, lanes), entries, factors);
        // Weak couplings can put a whole stretch of the spectrum out of reach.
        if jobs.iter().all(|job| !job.is_done) && lanes >= FEWEST_LANES {
            break;
        }
    }
    Ok(())
}

/// `C` SIMD registers. Spare lanes repeat the last job.
struct LaneJobs<'a, S: Simd, const C: usize> {
    table: &'a Table,
    given: [Lanes<S>; C],
    gaps: [Lanes<S>; C],
    x: [Shift<S>; C],
    /// Once solved, each as a factor and a power of two.
    first_entries: [[Lanes<S>; 2]; C],
}

impl<'a, S: Simd, const C: usize> LaneJobs<'a, S, C> {
    #[inline(always)]
    fn new(simd: S, table: &'a Table, jobs: &[Job]) -> Self {
        let (mut values, mut distances) = ([0.0; MOST_LANES], [0.0; MOST_LANES]);
        for lane in 0..C * Lanes::<S>::LEN {
            let job = &jobs[lane.min(jobs.len() - 1)];
            (values[lane], distances[lane]) = (job.value, job.gap);
        }
        let zero = Lanes::splat(simd, 0.0);
        let (mut given, mut gaps) = ([zero; C], [zero; C]);
        for c in 0..C {
            given[c] = Lanes::load(simd, &values, c * Lanes::<S>::LEN);
            gaps[c] = Lanes::load(simd, &distances, c * Lanes::<S>::LEN);
        }
        Self { table, given, gaps, x: [[zero; 2]; C], first_entries: [[zero; 2]; C] }
    }

    /// Tries the hinted twist, then a shared one, then each lane's own. Gives 1 for each lane that
    /// ends with a certificate.
    #[inline(always)]
    fn solve(
        &mut self,
        hint: &mut Option<usize>,
        entries: &mut [f64],
        factors: &mut [f64],
    ) -> [f64; MOST_LANES] {
        let (zero, mut may_share) = (self.given[0].filled(0.0), true);
        loop {
            let vectors: &mut [S::f64s] = bytemuck::cast_slice_mut(entries);
            let rows = vectors.as_chunks_mut::<C>().0;
            let is_hinted = hint.is_some();
            let twists = match hint.take() {
                Some(strip) => Twists::all(strip),
                None => {
                    let marks = rows.as_chunks_mut().0.as_chunks_mut().0;
                    Twists::find(self.table, self.given, may_share, marks)
                }
            };
            let reaches = twists.reaches::<S, C>(zero.0, self.table.strips());
            let mut bonds = [TwistCoupling::new(zero.0, self.table, &twists, 0); C];
            for (c, bond) in bonds.iter_mut().enumerate().skip(1) {
                *bond = TwistCoupling::new(zero.0, self.table, &twists, c * Lanes::<S>::LEN);
            }
            let ratios: &mut [S::f64s] = bytemuck::cast_slice_mut(factors);
            let mut stored =
                Stored { tiles: rows.as_chunks_mut().0, ratios: ratios.as_chunks_mut().0 };
            if !self.first_pass(&reaches, &bonds, &mut stored) && is_hinted {
                continue;
            }
            let (joined, is_certified) = self.later_passes(&reaches, &bonds, &mut stored);
            let is_shared = reaches[0].least == reaches[0].most;
            if is_certified[..C * Lanes::<S>::LEN].contains(&0.0) && is_shared && may_share {
                may_share = false;
                continue;
            }
            *hint = is_shared.then_some(reaches[0].least);
            self.first_entries = first_entries(&joined, &reaches[0], stored.ratios);
            normalise(&joined, &reaches, &mut stored);
            return is_certified;
        }
    }

    /// Corrects the given eigenvalues, and tells whether the twists suit every lane.
    #[inline(always)]
    fn first_pass(
        &mut self,
        reaches: &[Reach<S, C>; 2],
        bonds: &[TwistCoupling<S>; C],
        stored: &mut Stored<'_, S, C>,
    ) -> bool {
        for c in 0..C {
            self.x[c] = on_grid(self.given[c], self.given[c].filled(0.0));
        }
        let mut all_suit = true;
        for (joined, x) in self.pass::<false>(reaches, bonds, stored).iter().zip(&mut self.x) {
            let (step, most_squares) = (joined.excess(), POOR_TWIST * self.table.order as f64);
            let is_short = step.abs().le(step.filled(LONGEST_STEP * self.table.norm));
            all_suit &=
                !is_short.and(joined.squares.le(step.filled(most_squares))).inverted().any();
            *x = on_grid(x[0], x[1] - step);
        }
        all_suit
    }

    /// Stores the vectors, and corrects those without a certificate a few more times.
    #[inline(always)]
    fn later_passes(
        &mut self,
        reaches: &[Reach<S, C>; 2],
        bonds: &[TwistCoupling<S>; C],
        stored: &mut Stored<'_, S, C>,
    ) -> ([Joined<S>; C], [f64; MOST_LANES]) {
        let (zero, mut is_certified, mut passes) =
            (self.given[0].filled(0.0), [0.0; MOST_LANES], 0);
        loop {
            let (joined, mut all_are) = (self.pass::<true>(reaches, bonds, stored), true);
            for (c, joined) in joined.iter().enumerate() {
                // Each stays within a quarter of its gap, so no two can have met one eigenvalue,
                // and half of each gap is certain.
                let (x, gap) = (self.x[c], self.gaps[c]);
                let has_stayed = ((x[0] - self.given[c]) + x[1]).abs().le(gap * 0.24);
                let is_good = joined.is_certified(gap * 0.5, self.table.norm).and(has_stayed);
                is_good.select(zero + 1.0, zero).store(&mut is_certified, c * Lanes::<S>::LEN);
                all_are &= !is_good.inverted().any();
                self.x[c] = on_grid(x[0], x[1] - joined.excess());
            }
            passes += 1;
            if all_are || passes == MOST_PASSES {
                return (joined, is_certified);
            }
        }
    }

    #[inline(always)]
    fn pass<const STORES: bool>(
        &self,
        reaches: &[Reach<S, C>; 2],
        bonds: &[TwistCoupling<S>; C],
        stored: &mut Stored<'_, S, C>,
    ) -> [Joined<S>; C] {
        let [down, up] = sweep_both::<S, C, STORES>(self.table, &self.x, reaches, stored);
        let mut joined = [bonds[0].join(&down[0], &up[0]); C];
        for c in 1..C {
            joined[c] = bonds[c].join(&down[c], &up[c]);
        }
        joined
    }
}

/// `high + low` as a multiple of the grid and the rest.
#[inline(always)]
fn on_grid<S: Simd>(high: Lanes<S>, low: Lanes<S>) -> Shift<S> {
    let rounded = ((high + low) + table::GRID) - table::GRID;
    [rounded, (high - rounded) + low]
}

/// The first entry of each unit vector whose twist lies below it, as a factor and a power of two.
#[inline(always)]
fn first_entries<S: Simd, const C: usize>(
    joined: &[Joined<S>; C],
    down: &Reach<S, C>,
    ratios: &[[S::f64s; C]],
) -> [[Lanes<S>; 2]; C] {
    let zero = joined[0].squares.filled(0.0);
    let mut entries = [[zero; 2]; C];
    for (c, [factor, exponent]) in entries.iter_mut().enumerate() {
        *factor = joined[c].units[0] / joined[c].squares.sqrt();
        for (passed, ratios) in ratios[..down.most].iter().enumerate() {
            let is_within = zero.filled(passed as f64).lt(down.each[c]);
            *exponent += is_within.select(Lanes(zero.0, ratios[c]).exponent(), zero);
        }
    }
    entries
}

/// Turns each strip's ratio into the factor that gives a unit vector with a positive first entry.
#[inline(always)]
fn normalise<S: Simd, const C: usize>(
    joined: &[Joined<S>; C],
    reaches: &[Reach<S, C>; 2],
    Stored { tiles, ratios }: &mut Stored<'_, S, C>,
) {
    let (zero, last) = (joined[0].squares.filled(0.0), ratios.len() - 1);
    for (side, reach) in reaches.iter().enumerate() {
        let mut factors = [zero; C];
        for (factor, joined) in factors.iter_mut().zip(joined) {
            let length = joined.squares.sqrt();
            *factor = joined.units[side] / joined.units[0].lt(zero).select(-length, length);
        }
        for passed in (0..reach.most).rev() {
            let strip = if side == 0 { passed } else { last - passed };
            let ratios = &mut ratios[strip];
            for c in 0..C {
                let (ratio, is_within) =
                    (Lanes(zero.0, ratios[c]), zero.filled(passed as f64).lt(reach.each[c]));
                // Subnormal factors would be slow.
                let next = factors[c] * ratio;
                let underflows = next.abs().lt(zero.filled(f64::MIN_POSITIVE));
                // Weak couplings can leave a strip's last entries far above its unit.
                let is_last = is_within.and(underflows).and(zero.lt(factors[c].abs()));
                if is_last.any() {
                    for row in &mut tiles[strip] {
                        row[c] = (Lanes(zero.0, row[c]) * is_last.select(ratio, zero + 1.0)).1;
                    }
                }
                ratios[c] = is_within.select(underflows.select(factors[c], next), ratio).1;
                factors[c] = is_within.select(underflows.select(zero, next), factors[c]);
            }
        }
    }
}
