//! From a bracket to its eigenvalue, by Ostrowski's square-root iteration.
//!
//! A step is the clearance `(Σ 1 / (x - λ)²)^(-1/2)`, so it never passes an eigenvalue, and
//! convergence is cubic. Unlike Newton's step it hardly feels the many far eigenvalues. From the
//! middle of its bracket, an eigenvalue is the nearest one and stays so.
//!
//! Beside a zero of a leading minor, the pivots' sum cancels and a clearance can be anything. So
//! with pivots, a clearance only proposes a value, and counts must confirm it.

use std::hint::select_unpredictable;

use super::counter::{Counter, WIDEST};
use super::isolate::Bracket;
use crate::{Context, Stop};

/// A cluster beside the bracket slows the steps. After this many, every second one bisects.
const FREE_STEPS: usize = 7;
/// Bisection amid rounding noise ends at this relative width.
const NOISY_WIDTH: f64 = 1e-11;
/// Counts confirm a value to this share of itself.
const CONFIRMED_WITHIN: f64 = 4e-10;

#[derive(Clone, Copy)]
struct Iterate {
    index: usize,
    x: f64,
    /// The eigenvalue lies between these, and no other between the `ends`.
    low: f64,
    high: f64,
    ends: [f64; 2],
    /// How often a clearance has denied that the eigenvalue lies there. Only rounding can do that.
    denials: u32,
    /// How often a zero pivot has left only the sign of a clearance.
    blind_steps: u32,
}

/// Gives `found` the index and value of each eigenvalue in `brackets`, to within `resolution`.
/// A search starts from the `guess` for its index, if the bracket holds that. Returns the number
/// of evaluations.
pub(crate) fn converge<C: Counter>(
    counter: &C,
    brackets: &[Bracket],
    resolution: f64,
    guess: impl Fn(usize) -> Option<f64>,
    mut found: impl FnMut(usize, f64),
    context: Context<'_>,
) -> Result<u64, Stop> {
    let mut searches = Vec::with_capacity(brackets.len());
    for bracket @ &Bracket { low, high, ref indices } in brackets {
        if indices.len() == 1 {
            let x = guess(indices.start).filter(|&x| low < x && x < high);
            let x = x.unwrap_or(bracket.middle());
            let (index, ends) = (indices.start, [low, high]);
            searches.push(Iterate { index, x, low, high, ends, denials: 0, blind_steps: 0 });
        } else {
            indices.clone().for_each(|index| found(index, bracket.middle()));
        }
    }
    let mut clearances = Vec::with_capacity(searches.len() + WIDEST);
    let (mut evaluations, mut steps, mut proposals) = (0, 0usize, Vec::new());
    while !searches.is_empty() {
        context.poll(counter.order())?;
        clearances.clear();
        clearances.extend(searches.iter().map(|search| search.x));
        // Lanes that would idle take the counts that confirm a value, which spares a pass.
        let has_spare_lanes = C::IS_RELATIVE && 3 * searches.len() <= WIDEST;
        let beside = |search: &Iterate| search.beside(0.99, resolution);
        if has_spare_lanes {
            clearances.extend(searches.iter().flat_map(beside));
        }
        counter.clearances(&mut clearances);
        (evaluations, steps) = (evaluations + searches.len() as u64, steps + 1);

        let bisects = steps > FREE_STEPS && steps.is_multiple_of(2);
        let mut open = 0;
        for (lane, &clearance) in clearances[..searches.len()].iter().enumerate() {
            let mut search = searches[lane];
            let has_ended = search.advance::<C>(clearance, counter.order(), resolution, bisects);
            // A later step overwrites this value. Branching on it would cost more.
            found(search.index, search.x);
            if C::IS_RELATIVE && has_ended {
                let signs =
                    clearances[searches.len()..].iter().skip(2 * lane).filter(|_| has_spare_lanes);
                for (x, &sign) in beside(&searches[lane]).into_iter().zip(signs) {
                    search.narrow(x, search.is_below(sign, counter.order()));
                }
                proposals.push(search);
            }
            searches[open] = search;
            open += usize::from(!has_ended);
        }
        searches.truncate(open);
    }
    confirm(counter, proposals, resolution, found, context)?;
    Ok(evaluations)
}

/// Counts closely beside each proposed value. Where that refutes it, bisection finds the right one.
fn confirm(
    counter: &impl Counter,
    mut searches: Vec<Iterate>,
    resolution: f64,
    mut found: impl FnMut(usize, f64),
    context: Context<'_>,
) -> Result<(), Stop> {
    let (mut points, mut owners, mut counts) = (Vec::new(), Vec::new(), Vec::new());
    for (lane, search) in searches.iter().enumerate() {
        let beside = search.beside(1.0, resolution);
        points.extend(beside.into_iter().filter(|&x| search.low < x && x < search.high));
        owners.resize(points.len(), lane);
    }
    while !searches.is_empty() {
        context.poll(counter.order())?;
        counter.count_above(&mut points, &mut counts);
        for ((lane, &x), &above) in owners.drain(..).zip(&points).zip(&counts) {
            let search = &mut searches[lane];
            search.narrow(x, counter.order() - above as usize <= search.index);
        }
        points.clear();
        searches.retain(|search| {
            let Iterate { index, x, low, high, .. } = *search;
            // Amid noise, more digits would mean nothing.
            let finest = if search.denials >= 2 {
                tolerance(low, resolution)
            } else {
                f64::EPSILON * low.abs()
            };
            let is_refuted = x < low || high < x;
            if is_refuted {
                found(index, low.midpoint(high));
            }
            is_refuted && high - low > finest.max(resolution)
        });
        let cuts = (WIDEST / searches.len().max(1)).max(1);
        for (lane, &Iterate { low, high, .. }) in searches.iter().enumerate() {
            points
                .extend((1..=cuts).map(|cut| low + (high - low) * cut as f64 / (cuts + 1) as f64));
            owners.resize(points.len(), lane);
        }
    }
    Ok(())
}

fn tolerance(x: f64, resolution: f64) -> f64 {
    (CONFIRMED_WITHIN * x.abs()).max(64.0 * resolution)
}

impl Iterate {
    /// The points on either side of `x`, at this part of the tolerance.
    fn beside(&self, part: f64, resolution: f64) -> [f64; 2] {
        [-part, part].map(|side| self.x + side * tolerance(self.x, resolution))
    }

    /// Whether a point of the bracket that has this clearance lies below the eigenvalue.
    #[inline(always)]
    fn is_below(&self, clearance: f64, order: usize) -> bool {
        // The polynomial is negative where an odd number of eigenvalues lie above.
        clearance.is_sign_negative() == ((order - self.index) % 2 == 1)
    }

    fn narrow(&mut self, x: f64, is_below: bool) {
        if self.low < x && x < self.high {
            *(if is_below { &mut self.low } else { &mut self.high }) = x;
        }
    }

    /// Takes one step, and tells whether that ends the search.
    #[inline(always)]
    fn advance<C: Counter>(
        &mut self,
        clearance: f64,
        order: usize,
        resolution: f64,
        bisects: bool,
    ) -> bool {
        let is_below = self.is_below(clearance, order);
        let (x, step) = (self.x, clearance.abs());
        let resolution = resolution.max(f64::EPSILON * x.abs());
        self.low = select_unpredictable(is_below, x, self.low);
        self.high = select_unpredictable(is_below, self.high, x);
        let direction = select_unpredictable(is_below, 1.0, -1.0);
        let next = x + direction * step;

        // The step falls short by at most step³ Σ 1 / (x - λ)², summed over the other eigenvalues.
        let separation = (x - self.ends[0]).min(self.ends[1] - x);
        let pull = order as f64 * (step / separation).powi(2);
        let is_exact =
            (step > 0.0) & (separation > 0.0) & (pull <= 0.5) & (pull * step <= 0.25 * resolution);
        // Where pivots cancel, a step can be off by much of its length.
        let is_short = !C::IS_RELATIVE | (step <= (2e-10 * x.abs()).max(64.0 * resolution));
        let width = self.high - self.low;
        self.denials += u32::from(C::IS_RELATIVE & (step >= 2.0 * width) & (width <= f64::EPSILON));
        // One zero pivot may be an exact hit. More show that `x - d` has lost the last digits of `x`.
        self.blind_steps += u32::from(C::IS_RELATIVE & (step == 0.0));
        let is_blind = (step == 0.0) & (self.blind_steps >= 2);
        let is_narrow = width <= (NOISY_WIDTH * x.abs()).min(f64::EPSILON / 64.0);
        // The entries then determine no more digits.
        let is_noise = (self.denials >= 2) | (is_blind & is_narrow);
        if (is_exact & is_short) | (width <= resolution) | is_noise {
            self.x = next.max(self.low).min(self.high);
            return true;
        }
        // A step below rounding is lengthened, so that it closes the bracket.
        let next = x + direction * step.max(0.75 * resolution);
        let is_inside = (self.low < next) & (next < self.high);
        self.x =
            if is_inside && !bisects && !is_blind { next } else { 0.5 * (self.low + self.high) };
        false
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::arithmetic::levels;
    use crate::prepare::Block;
    use crate::sturm::pivots::Pivots;

    #[test]
    fn a_run_of_zero_pivots_is_bisected() {
        // The last pivot is exactly zero for every x within rounding of the small eigenvalue.
        let small = crate::arithmetic::power_of_two(-30);
        let block = Block { d: &[1.0 + small, 1.0 + small], e: &[1.0] };
        let brackets = [Bracket { low: 0.6 * small, high: 1.1 * small, indices: 0..1 }];
        for arch in levels() {
            let (pivots, mut found) = (Pivots { block, arch }, f64::NAN);
            let record = |_, x| found = x;
            let steps = converge(
                &pivots,
                &brackets,
                0.0,
                |_| Some(small),
                record,
                crate::options::context_for(arch),
            )
            .unwrap();
            assert!((found - small).abs() <= 2.0 * f64::EPSILON);
            assert!(steps <= 30, "{steps} steps");
        }
    }
}
