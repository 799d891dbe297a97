//! The vectors of eight eigenvalues that each stand alone, with factors in one word.
//!
//! The factors only precondition Newton's method, so their errors cost turns and not accuracy.

use rtdc_core::arithmetic::{Field, power_of_two};
use rtdc_core::{Context, Stop};

use crate::certificate::Evidence;
use crate::engine::Finish;
use crate::kernel::{self, Factors, LANES, LaneVectors, project};
use crate::pencil::ScaledPencil;

const MOST_TURNS: usize = 8;
/// A vector whose residual falls by less in one turn is left to factors in two words.
const LEAST_GAIN: f64 = 16.0;
const LONGEST_STEP: f64 = power_of_two(-10);

pub(crate) struct Single<'a, T> {
    pub index: usize,
    pub shift: f64,
    /// Proven bounds on the eigenvalues below and above.
    pub outside: [f64; 2],
    /// Where its vector goes, if that is wanted.
    pub column: Option<&'a mut [T]>,
    /// Is set once it is certified.
    pub value: Option<f64>,
}

#[derive(Default)]
pub(crate) struct Workspace<T> {
    factors: Factors<T, 1>,
    x: LaneVectors<T>,
    massed: LaneVectors<T>,
    residual: LaneVectors<T>,
    step: LaneVectors<T>,
}

/// Entries from -1 to 1, which depend on the seed alone.
pub(crate) fn random_entries(seed: usize) -> impl Iterator<Item = f64> {
    let mut rng = fastrand::Rng::with_seed(seed as u64);
    std::iter::repeat_with(move || rng.i64(..) as f64 * power_of_two(-63))
}

impl<T: Field> Workspace<T> {
    /// Certifies as many of up to eight `singles` as it can.
    pub fn solve(
        &mut self,
        (pencil, start): (&ScaledPencil<T>, &[f64]),
        singles: &mut [Single<'_, T>],
        finish: &Finish<'_, T>,
        context: Context<'_>,
    ) -> Result<(), Stop> {
        let Self { factors, x, massed, residual, step } = self;
        let shifts = std::array::from_fn(|lane| singles[lane % singles.len()].shift);
        kernel::factor(pencil, shifts, factors, context)?;
        x.fill(pencil, start);
        kernel::solve(pencil, factors, x);
        let mut open: Vec<_> = (0..singles.len()).map(|lane| (lane, f64::INFINITY)).collect();
        for _ in 0..MOST_TURNS {
            context.poll(pencil.order * pencil.width)?;
            let sums = kernel::residual(pencil, (&shifts, pencil.bias()), x, (residual, massed));
            let moves = std::array::from_fn(|lane| sums.moment[lane] / sums.mass[lane]);
            let values = std::array::from_fn(|lane| shifts[lane] + moves[lane]);
            // The residual about the Rayleigh quotient is no larger than that about the shift.
            let mut evidence: [_; LANES] = std::array::from_fn(|lane| {
                let evidence = Evidence::before_step(values[lane], &sums, lane);
                Evidence { remainder: evidence.residual, ..evidence }
            });
            open.retain(|&(lane, _)| {
                let single = &mut singles[lane];
                let is_done = single.column.is_none()
                    && single.has_value(pencil, &evidence[lane], sums.mass[lane]);
                single.value = is_done.then_some(values[lane]);
                !is_done
            });
            if open.is_empty() {
                break;
            }

            let along = if pencil.mass.is_some() { &*massed } else { &*x };
            project::residual(pencil, (&moves, along), residual, step);
            kernel::solve(pencil, factors, step);
            let overlaps = project::step(pencil, (&sums.mass, massed), x, step);
            let remainder = kernel::remainder(pencil, &values, residual, step);
            let mut columns = [(); LANES].map(|()| None);
            open.retain_mut(|(lane, bound)| {
                let (single, evidence) = (&mut singles[*lane], &mut evidence[*lane]);
                evidence.removed = moves[*lane].abs() * pencil.norms[1] * evidence.length;
                evidence.record_step(&remainder, *lane);
                if single.stands_alone(pencil, evidence.value)
                    && pencil.certifies(evidence, single.outside, LONGEST_STEP)
                {
                    let mass =
                        sums.mass[*lane] + (remainder.step_mass[*lane] - 2.0 * overlaps[*lane]);
                    single.value = Some(evidence.value);
                    columns[*lane] =
                        single.column.take().map(|column| (column, mass.sqrt().recip()));
                }
                let earlier = std::mem::replace(bound, pencil.residual_bound(evidence));
                single.value.is_none() && LEAST_GAIN * *bound < earlier
            });
            x.write(pencil, &mut columns);
            columns.into_iter().flatten().for_each(|(column, _)| finish(column));
            if open.is_empty() {
                break;
            }
        }
        Ok(())
    }
}

impl<T: Field> Single<'_, T> {
    /// Whether an eigenvalue at `value` is so far from the others that no call puts it in a cluster.
    pub fn stands_alone(&self, pencil: &ScaledPencil<T>, value: f64) -> bool {
        (value - self.outside[0]).min(self.outside[1] - value) >= 2.0 * pencil.least_gap(value)
    }

    /// Whether the Rayleigh quotient is right to its last bit. By Kato and Temple it errs by `‖r‖² / gap`.
    fn has_value(&self, pencil: &ScaledPencil<T>, evidence: &Evidence, mass: f64) -> bool {
        let gap = pencil.gap(evidence.value, self.outside);
        let residual = pencil.residual_bound(evidence) * evidence.length / mass.sqrt();
        gap > 0.0 && residual * residual <= 0.5 * f64::EPSILON * gap * evidence.value.abs().max(gap)
    }
}
