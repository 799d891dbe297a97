//! From a bracket to its eigenvalue, to the accuracy that the entries allow.
//!
//! The step is Ostrowski's in the logarithm of `x`. It takes `Σ x λ / (x - λ)²` for the term of one
//! eigenvalue, so it feels neither the far smaller ones nor the far larger, and convergence is cubic.
//!
//! Beside a zero of a leading minor, that sum cancels and a step can be anything. So a step ends a
//! search only if bounds on its rounding and on the other eigenvalues' terms allow. Otherwise counts on
//! either side must confirm a value, and the steps from there must agree.

use super::counter::WIDEST;
use super::isolate::Bracket;
use super::pivots::{Pivots, Steps};
use crate::arithmetic::{Lanes, Mask, Simd, power_of_two};
use crate::{Context, Stop, with_simd};

/// At most so many rounds come first, in which only a step that needs no confirming ends a search.
const HURRIED_ROUNDS: usize = 5;
/// After a step of less than this share, another would hardly be shorter.
const SHORT_STEP: f64 = power_of_two(-30);
/// After this many more, each also cuts the brackets evenly.
const FREE_ROUNDS: usize = 3;
/// Counts confirm a value to this share of itself.
const CONFIRMED_WITHIN: f64 = power_of_two(-33);
/// A step needs none if it is bound to end within this share.
const EXACT_WITHIN: f64 = power_of_two(-46);
/// Steps from both sides agree if they end this close, in a scaled block.
const AGREEMENT: f64 = 2.0 * f64::EPSILON;

/// For singular values, it must also be this share of the value.
pub(crate) const SINGULAR_AGREEMENT: f64 = power_of_two(-43);

const FIELDS: usize = 9;

/// One search in each lane.
#[derive(Clone, Copy)]
struct Searches<S: Simd> {
    /// The eigenvalue's index, and its latest estimate.
    index: Lanes<S>,
    x: Lanes<S>,
    /// How far beside `x` the points lie that are to confirm it, or 0 while it is not close.
    radius: Lanes<S>,
    /// The eigenvalue lies between these, and no other between the `ends`.
    bracket: [Lanes<S>; 2],
    ends: [Lanes<S>; 2],
    /// Where the step from each side of the bracket leads.
    proposals: [Lanes<S>; 2],
}

/// The open searches, field by field, and their points of one round.
struct Round<'a> {
    fields: [&'a mut [f64]; FIELDS],
    open: usize,
    /// First a point of each search, then a second of each, and so on.
    points: &'a mut [f64],
    each: usize,
    steps: Steps<'a>,
    resolution: f64,
    /// The share of a value that it must be right to.
    share: f64,
}

/// Gives `found` the index and value of each eigenvalue in `brackets`. A search starts from the
/// `guess` for its bracket, if that holds it. Returns the number of evaluations.
pub(super) fn converge(
    pivots: Pivots<'_>,
    brackets: &[Bracket],
    resolution: f64,
    guess: impl Fn(&Bracket) -> Option<f64>,
    mut found: impl FnMut(usize, f64),
    context: Context<'_>,
) -> Result<u64, Stop> {
    let (order, rows) = (pivots.block.order(), brackets.len().next_multiple_of(WIDEST));
    let mut storage = vec![0.0; FIELDS * rows + 4 * (3 * rows + WIDEST)];
    let mut rest = &mut storage[..];
    let mut next = |len: usize| rest.split_off_mut(..len).unwrap_or_default();
    let fields = std::array::from_fn(|_| next(rows));
    let [points, shares, squares, counts] = std::array::from_fn(|_| next(3 * rows + WIDEST));
    let steps = Steps { shares, squares, counts };
    let share = if context.is_singular { SINGULAR_AGREEMENT } else { f64::INFINITY };
    let mut round = Round { fields, open: 0, points, each: 1, steps, resolution, share };
    for bracket @ &Bracket { low, high, ref indices } in brackets {
        if indices.len() == 1 && high - low > resolution {
            let guess = guess(bracket).filter(|&x| low < x && x < high);
            let radius = guess.map_or(0.0, |x| (CONFIRMED_WITHIN * x.abs()).max(64.0 * resolution));
            let (index, x) = (indices.start as f64, guess.unwrap_or(f64::NAN));
            let search = [index, x, radius, low, high, low, high, f64::NAN, f64::NAN];
            round.fields.iter_mut().zip(search).for_each(|(all, own)| all[round.open] = own);
            round.open += 1;
        } else {
            indices.clone().for_each(|index| found(index, bracket.middle()));
        }
    }
    // In a long block, a round for a few costs too much to spend one on the chance of an exact step.
    let hurries = order <= 2 * WIDEST || round.open > WIDEST / 2;
    let mut evaluations = if hurries { round.hurry(pivots, &mut found, context)? } else { 0 };
    for number in 1.. {
        if round.open == 0 {
            break;
        }
        context.poll(order)?;
        round.each = match number {
            ..=FREE_ROUNDS => 1 + usize::from(round.open <= WIDEST / 2),
            _ => (WIDEST / round.open).max(3),
        };
        let len = round.each * round.open;
        evaluations += len as u64;
        with_simd!(pivots.arch, |simd| round.propose(simd));
        pivots.steps((round.points, len), &mut round.steps);
        with_simd!(pivots.arch, |simd| round.advance(simd, order));
        round.drop_ended(&mut found);
    }
    Ok(evaluations)
}

impl Round<'_> {
    /// Takes plain steps for as long as those are long, which ends most searches. Returns the number of
    /// evaluations.
    fn hurry(
        &mut self,
        pivots: Pivots<'_>,
        found: &mut impl FnMut(usize, f64),
        context: Context<'_>,
    ) -> Result<u64, Stop> {
        let (order, mut evaluations) = (pivots.block.order(), 0);
        with_simd!(pivots.arch, |simd| self.propose(simd));
        for round in 1..=HURRIED_ROUNDS {
            if self.open == 0 {
                break;
            }
            context.poll(order)?;
            evaluations += self.open as u64;
            pivots.steps((self.points, self.open), &mut self.steps);
            let goes_on = with_simd!(pivots.arch, |simd| self.follow(simd, order));
            let is_last = !goes_on || round == HURRIED_ROUNDS;
            // A few take no less time than a kernel's worth.
            if is_last || self.open > WIDEST {
                self.drop_ended(found);
                if is_last {
                    break;
                }
                with_simd!(pivots.arch, |simd| self.propose(simd));
            }
        }
        Ok(evaluations)
    }

    /// Moves each point by its step, and tells whether that of any open search was long.
    #[inline(always)]
    fn follow<S: Simd>(&mut self, simd: S, order: usize) -> bool {
        let (zero, mut goes_on) = (Lanes::splat(simd, 0.0), false);
        for at in (0..self.open).step_by(S::F64_LANES) {
            let mut own = self.load(simd, at);
            let (x, step) =
                (Lanes::load(simd, self.points, at), Lanes::load(simd, self.steps.shares, at));
            let below = zero.filled(order as f64) - Lanes::load(simd, self.steps.counts, at);
            let is_exact =
                own.is_exact([x, step, Lanes::load(simd, self.steps.squares, at)], order);
            let (proposal, had_ended) =
                (own.narrow(x, step, below.le(own.index)), own.radius.lt(zero));
            let has_ended = had_ended.or(is_exact);
            let radius = confirming_radius(proposal, self.resolution);
            (own.x, own.radius) =
                (had_ended.select(own.x, proposal), has_ended.select(zero - 1.0, radius));
            Searches { radius, ..own }.point(0, 1).store(self.points, at);
            self.store(own, at);
            let is_real = Lanes::counting_from(simd, at).lt(zero.filled(self.open as f64));
            goes_on |=
                is_real.and(has_ended.inverted()).and(zero.filled(SHORT_STEP).lt(step)).any();
        }
        goes_on
    }

    #[inline(always)]
    fn store<S: Simd>(&mut self, searches: Searches<S>, at: usize) {
        let Searches { index, x, radius, bracket: [low, high], ends, proposals: from } = searches;
        let fields = [index, x, radius, low, high, ends[0], ends[1], from[0], from[1]];
        for (field, all) in fields.into_iter().zip(&mut self.fields) {
            field.store(all, at);
        }
    }

    #[inline(always)]
    fn load<S: Simd>(&self, simd: S, at: usize) -> Searches<S> {
        let mut f = [Lanes::splat(simd, 0.0); FIELDS];
        for (field, all) in f.iter_mut().zip(&self.fields) {
            *field = Lanes::load(simd, all, at);
        }
        let [index, x, radius, low, high, below, above, from_low, from_high] = f;
        let (bracket, ends, proposals) = ([low, high], [below, above], [from_low, from_high]);
        Searches { index, x, radius, bracket, ends, proposals }
    }

    #[inline(always)]
    fn propose<S: Simd>(&mut self, simd: S) {
        for point in 0..self.each {
            for at in (0..self.open).step_by(S::F64_LANES) {
                let x = self.load(simd, at).point(point, self.each);
                x.store(self.points, point * self.open + at);
            }
        }
    }

    /// The radius of a search that has ended becomes negative.
    #[inline(always)]
    fn advance<S: Simd>(&mut self, simd: S, order: usize) {
        let zero = Lanes::splat(simd, 0.0);
        for at in (0..self.open).step_by(S::F64_LANES) {
            let (mut own, mut shortest) = (self.load(simd, at), [zero + f64::INFINITY, zero]);
            let mut exact = zero + f64::NAN;
            for at in (at..).step_by(self.open).take(self.each) {
                let (x, step) =
                    (Lanes::load(simd, self.points, at), Lanes::load(simd, self.steps.shares, at));
                let below = zero.filled(order as f64) - Lanes::load(simd, self.steps.counts, at);
                let proposal = own.narrow(x, step, below.le(own.index));
                let squares = Lanes::load(simd, self.steps.squares, at);
                exact = own.is_exact([x, step, squares], order).select(proposal, exact);
                let is_less = step.lt(shortest[0]);
                shortest =
                    [is_less.select(step, shortest[0]), is_less.select(proposal, shortest[1])];
            }
            let is_exact = exact.le(exact);
            let has_ended = own.advance(shortest, self.resolution, self.share).or(is_exact);
            own.x = is_exact.select(exact, own.x);
            own.radius = has_ended.select(zero - 1.0, own.radius);
            self.store(own, at);
        }
    }

    /// The others keep their order, so that neighbours share their rows.
    fn drop_ended(&mut self, found: &mut impl FnMut(usize, f64)) {
        let [indices, values, radii, ..] = &self.fields;
        let Some(first) = radii[..self.open].iter().position(|&radius| radius < 0.0) else {
            return;
        };
        // A later round overwrites the value of an open search. Branching on that would cost more.
        (first..self.open).for_each(|at| found(indices[at] as u32 as usize, values[at]));
        let mut kept = first;
        for at in first..self.open {
            if self.fields[2][at] >= 0.0 {
                self.fields.iter_mut().for_each(|all| all[kept] = all[at]);
                kept += 1;
            }
        }
        self.open = kept;
    }
}

/// How close to `x` counts must lie to confirm it.
#[inline(always)]
fn confirming_radius<S: Simd>(x: Lanes<S>, resolution: f64) -> Lanes<S> {
    (x.abs() * CONFIRMED_WITHIN).max(x.filled(64.0 * resolution))
}

impl<S: Simd> Searches<S> {
    #[inline(always)]
    fn holds(&self, x: Lanes<S>) -> Mask<S> {
        self.bracket[0].lt(x).and(x.lt(self.bracket[1]))
    }

    /// About the geometric mean of the bracket's ends, which have one sign.
    #[inline(always)]
    fn middle(&self) -> Lanes<S> {
        self.bracket[0].halfway_in_bits(self.bracket[1])
    }

    /// One of so many points: beside `x` where the bracket is wider, then on the other side, then cuts.
    #[inline(always)]
    fn point(&self, number: usize, points: usize) -> Lanes<S> {
        let [low, high] = self.bracket;
        if number >= 2 {
            return low + (high - low) * ((number - 1) as f64 / (points - 1) as f64);
        }
        let offset = self.radius.times_sign_of((high - self.x) - (self.x - low));
        let x = if number == 0 { self.x + offset } else { self.x - offset };
        self.holds(x).select(x, self.holds(self.x).select(self.x, self.middle()))
    }

    /// Takes in a count, and returns where the `step` from there leads.
    #[inline(always)]
    fn narrow(&mut self, x: Lanes<S>, step: Lanes<S>, is_below: Mask<S>) -> Lanes<S> {
        let is_inwards = is_below.xor(x.filled(0.0).lt(x));
        let proposal = x + x * is_inwards.select(-step, step / (x.filled(1.0) - step));
        let is_inside = self.holds(x);
        for (side, moves) in [is_below, is_below.inverted()].into_iter().enumerate() {
            self.bracket[side] = is_inside.and(moves).select(x, self.bracket[side]);
            self.proposals[side] = is_inside.and(moves).select(proposal, self.proposals[side]);
        }
        proposal
    }

    /// Whether the `step` from `x` ends close enough to the eigenvalue.
    #[inline(always)]
    fn is_exact(&self, [x, step, squares]: [Lanes<S>; 3], order: usize) -> Mask<S> {
        let (zero, order) = (x.filled(0.0), order as f64);
        let pull = x.abs() / (x - self.ends[0]).min(self.ends[1] - x);
        // The share of the sum that may come from the other eigenvalues, or from rounding.
        let foreign =
            (pull.mul_add(pull, pull) + squares * (order * f64::EPSILON)) * order * step * step;
        let tolerance = (x.abs() * EXACT_WITHIN).min(x.filled(0.25 * AGREEMENT));
        let is_sound = zero.lt(pull).and(zero.lt(step)).and(foreign.le(x.filled(0.25)));
        is_sound.and((foreign * step * x.abs()).le(tolerance))
    }

    /// Takes the shortest step of a round, and tells whether the search has ended.
    #[inline(always)]
    fn advance(&mut self, [step, proposal]: [Lanes<S>; 2], resolution: f64, share: f64) -> Mask<S> {
        let ([low, high], [from_below, from_above]) = (self.bracket, self.proposals);
        let (width, tolerance) = (high - low, confirming_radius(low, resolution));
        let agreement = (low.abs() * share).min(low.filled(AGREEMENT));
        let finest =
            (low.abs() * (2.0 * f64::EPSILON)).max(agreement * 0.125).max(low.filled(resolution));
        let agree = (from_below - from_above).abs().le(agreement);
        let is_near = (low - tolerance).le(proposal).and(proposal.le(high + tolerance));
        let is_confirmed = width.le(tolerance * 3.0);
        let x = is_confirmed.and(agree).select((from_below + from_above) * 0.5, proposal);
        self.x = is_near.select(x, self.middle()).max(low).min(high);

        // A step falls short by about its cube, times the sum for the other eigenvalues.
        let separation = (self.x - self.ends[0]).min(self.ends[1] - self.x);
        let (cube, pull) = (step * step * step, self.x / separation);
        let is_close = (cube * (pull * pull + 1.0)).le(low.filled(4.0 * CONFIRMED_WITHIN));
        let radius = confirming_radius(self.x, resolution);
        self.radius = is_near.and(is_close).select(radius, low.filled(0.0));
        is_confirmed.and(agree.or(width.le(finest)))
    }
}

#[test]
fn a_run_of_zero_pivots_ends_the_search() {
    // The last pivot is exactly zero for every x within rounding of the small eigenvalue.
    let small = power_of_two(-30);
    let block = crate::prepare::Block { d: &[1.0 + small, 1.0 + small], e: &[1.0] };
    let brackets = [Bracket { low: 0.6 * small, high: 1.1 * small, indices: 0..1 }];
    for arch in crate::arithmetic::levels() {
        let (pivots, mut found) = (Pivots::new(block, arch), f64::NAN);
        let (record, context) = (|_, x| found = x, crate::options::context_for(arch));
        let evaluations =
            converge(pivots, &brackets, 0.0, |_| Some(small), record, context).unwrap();
        assert!((found - small).abs() <= 2.0 * f64::EPSILON);
        assert!(evaluations <= 8 * WIDEST as u64, "{evaluations}");
    }
}

#[test]
fn a_step_beside_a_zero_of_a_leading_minor_ends_no_search() {
    // The first pivot vanishes at 1, far from the eigenvalues 1.5 ± √1.25.
    let block = crate::prepare::Block { d: &[1.0, 2.0], e: &[1.0] };
    let brackets = [Bracket { low: 0.125, high: 2.0, indices: 0..1 }];
    for (arch, bits) in
        crate::arithmetic::levels().into_iter().flat_map(|a| (20..53).map(move |b| (a, b)))
    {
        let (pivots, mut found) = (Pivots::new(block, arch), f64::NAN);
        let (record, context) = (|_, x| found = x, crate::options::context_for(arch));
        let guess = (1.0 + 1.3 * power_of_two(-bits)) / (1.0 + CONFIRMED_WITHIN);
        converge(pivots, &brackets, 0.0, |_| Some(guess), record, context).unwrap();
        assert!((found - (1.5 - 1.25f64.sqrt())).abs() <= 2.0 * f64::EPSILON, "{bits}: {found}");
    }
}
