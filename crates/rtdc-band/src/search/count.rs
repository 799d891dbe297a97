//! The number of eigenvalues below a shift, and how far it can be trusted.

use rtdc_core::arithmetic::{Field, Magnitude, power_of_two};
use rtdc_core::route::slack_of_end;
use rtdc_core::{Context, Stop};

use crate::cost::Shape;
use crate::kernel::{self, Inertia, LANES, Shifts};
use crate::pencil::ScaledPencil;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Precision {
    OneWord,
    TwoWords,
}

/// It is exact for a pencil whose eigenvalues are each within `doubt` of the true ones.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Count {
    pub shift: f64,
    pub below: usize,
    /// Zero if it is not known.
    pub determinant: Magnitude,
    /// Infinite if the elimination broke down.
    pub doubt: f64,
    /// What the error usually stays below. Unlike `doubt` it is no proof, and only steers the search.
    pub noise: f64,
}

impl Count {
    fn new<T: Field>(
        pencil: &ScaledPencil<T>,
        (shift, precision): (f64, Precision),
        found: &Inertia,
        lane: usize,
    ) -> Self {
        let (words, unit) = match precision {
            Precision::OneWord => (1, 2.0 * f64::EPSILON),
            Precision::TwoWords => (2, power_of_two(-102)),
        };
        let factor = found.factors[lane];
        let growth = found.growth[lane] + pencil.couplings + shift.abs() * pencil.norms[1];
        let error = |unit: f64| match factor.is_normal() && growth.is_finite() {
            true => (unit * growth + pencil.pivot_floor()) / pencil.mass_floor,
            false => f64::INFINITY,
        };
        Self {
            shift,
            below: found.negatives[lane] as usize,
            determinant: Magnitude::new(
                if factor.is_normal() { factor } else { 0.0 },
                found.exponents[lane],
            ),
            doubt: error(pencil.factor_rounding(words)),
            noise: error(unit),
        }
    }
}

/// Counts at each of the `shifts`, with its lean.
pub(crate) fn counts<T: Field>(
    pencil: &ScaledPencil<T>,
    shifts: &[[f64; 2]],
    precision: Precision,
    context: Context<'_>,
) -> Result<Vec<Count>, Stop> {
    let mut counts = vec![Count::default(); shifts.len()];
    let batches = shifts.len().div_ceil(LANES);
    let are_paired = precision == Precision::OneWord
        && kernel::pairs_batches(pencil)
        && batches >= 2 * context.threads(pencil.order);
    let length = if are_paired { 2 * LANES } else { LANES };
    let mut tasks: Vec<_> = shifts.chunks(length).zip(counts.chunks_mut(length)).collect();
    let size = Shape::of(pencil).shared_size(batches, precision);
    context.try_for_each(&mut tasks, size, |(given, counts)| {
        let batch = |first: usize| {
            let lanes =
                |part| std::array::from_fn(|lane| given[(first + lane) % given.len()][part]);
            Shifts { values: lanes(0), leans: lanes(1), ..Shifts::default() }
        };
        let found: &[_] = match precision {
            Precision::TwoWords => &kernel::inertia::<T, 2, 1>(pencil, &[batch(0)], context)?,
            _ if const { T::PARTS == 1 } && given.len() > LANES => {
                &kernel::inertia::<T, 1, 2>(pencil, &[batch(0), batch(LANES)], context)?
            }
            _ => &kernel::inertia::<T, 1, 1>(pencil, &[batch(0)], context)?,
        };
        for (at, (count, [shift, _])) in counts.iter_mut().zip(*given).enumerate() {
            *count = Count::new(pencil, (*shift, precision), &found[at / LANES], at % LANES);
        }
        context.part(0, 1).done()
    })?;
    Ok(counts)
}

pub(crate) fn count_up_to<T: Field>(
    pencil: &ScaledPencil<T>,
    end: f64,
    context: Context<'_>,
) -> Result<usize, Stop> {
    /// An end that is a round number may be an eigenvalue of leading minors too. Pivots then grow, and
    /// the first of these margins at which they leave the count sharp is added.
    const MARGINS: [i32; LANES] = [-96, -84, -72, -62, -54, -50, -46, -40];
    let (end, [low, high]) = (pencil.unit.apply(end), pencil.outer_ends());
    if end <= low || end >= high {
        return Ok(if end <= low { 0 } else { pencil.order });
    }
    let subnormal = 0.5 * pencil.unit.apply(f64::from_bits(1));
    // A value that counts as equal to the end is moved there, which must not show in its residual.
    let norm = pencil.norm_at(end).min(pencil.norms[0]).min(pencil.norm_ratio + end.abs());
    let slack = slack_of_end(norm, end) + 2.0 * f64::EPSILON * end.abs() + subnormal;
    let slacks = MARGINS.map(|bits| slack + 0.83 * power_of_two(bits) * norm);
    let found =
        counts(pencil, &slacks.map(|slack| [end + slack, 0.0]), Precision::TwoWords, context)?;
    let blur = |lane: &usize| slacks[*lane].max(2.0 * found[*lane].noise);
    Ok(found[(0..LANES).min_by(|a, b| blur(a).total_cmp(&blur(b))).unwrap_or(0)].below)
}
