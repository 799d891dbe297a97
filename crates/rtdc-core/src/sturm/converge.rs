//! From a bracket to its eigenvalue, by Ostrowski's square-root iteration.
//!
//! A step is the clearance `(Σ 1 / (x - λ)²)^(-1/2)`, so it never passes an eigenvalue, and
//! convergence is cubic. Unlike Newton's step it hardly feels the many far eigenvalues. From the
//! middle of its bracket, an eigenvalue is the nearest one and stays so.

use std::hint::select_unpredictable;

use super::counter::{Counter, WIDEST};
use super::isolate::Bracket;
use super::minors::Sturm;
use crate::{Context, Stop};

/// A cluster beside the bracket slows the steps. After this many, every second one bisects.
const FREE_STEPS: usize = 7;

#[derive(Clone, Copy)]
struct Iterate {
    index: usize,
    x: f64,
    /// The eigenvalue lies between these, and no other between the `ends`.
    low: f64,
    high: f64,
    ends: [f64; 2],
}

/// Gives `found` the index and value of each eigenvalue in `brackets`, to within `resolution`.
/// Returns the number of evaluations.
pub(crate) fn converge(
    sturm: &Sturm,
    brackets: &[Bracket],
    resolution: f64,
    mut found: impl FnMut(usize, f64),
    context: Context<'_>,
) -> Result<u64, Stop> {
    let mut searches = Vec::with_capacity(brackets.len());
    for bracket @ &Bracket { low, high, ref indices } in brackets {
        if indices.len() == 1 {
            let (index, x) = (indices.start, bracket.middle());
            searches.push(Iterate { index, x, low, high, ends: [low, high] });
        } else {
            indices.clone().for_each(|index| found(index, bracket.middle()));
        }
    }
    let mut clearances = Vec::with_capacity(searches.len() + WIDEST);
    let (mut evaluations, mut steps) = (0, 0usize);
    while !searches.is_empty() {
        context.poll(sturm.order())?;
        clearances.clear();
        clearances.extend(searches.iter().map(|search| search.x));
        sturm.clearances(&mut clearances);
        (evaluations, steps) = (evaluations + searches.len() as u64, steps + 1);

        let bisects = steps > FREE_STEPS && steps.is_multiple_of(2);
        let mut open = 0;
        for (lane, &clearance) in clearances[..searches.len()].iter().enumerate() {
            let mut search = searches[lane];
            let has_ended = search.advance(clearance, sturm.order(), resolution, bisects);
            // A later step overwrites this value. Branching on it would cost more.
            found(search.index, search.x);
            searches[open] = search;
            open += usize::from(!has_ended);
        }
        searches.truncate(open);
    }
    Ok(evaluations)
}

impl Iterate {
    /// Takes one step, and tells whether that ends the search.
    #[inline(always)]
    fn advance(&mut self, clearance: f64, order: usize, resolution: f64, bisects: bool) -> bool {
        // The polynomial is negative where an odd number of eigenvalues lie above.
        let is_below = clearance.is_sign_negative() == ((order - self.index) % 2 == 1);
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
        if is_exact | (self.high - self.low <= resolution) {
            self.x = next.max(self.low).min(self.high);
            return true;
        }
        // A step below rounding is lengthened, so that it closes the bracket.
        let next = x + direction * step.max(0.75 * resolution);
        let is_inside = (self.low < next) & (next < self.high);
        self.x = if is_inside && !bisects { next } else { 0.5 * (self.low + self.high) };
        false
    }
}
