//! Encloses eigenvalues by inertia counts.

mod bracket;
mod count;
mod cuts;
mod secular;

use std::ops::Range;

use rtdc_core::arithmetic::Field;
use rtdc_core::{Context, Stop};

pub(crate) use self::bracket::{Bracket, Stage};
pub(crate) use self::count::Precision;
pub(crate) use self::count::count_up_to;
pub(crate) use self::count::counts;
use crate::cost::{Limit, Shape};
use crate::pencil::ScaledPencil;

/// Why the engine returns no result.
pub(crate) enum Halt {
    /// Another route is cheaper, or a vector has no certificate.
    GivesUp,
    Stopped(Stop),
}

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

impl Halt {
    pub fn to_option<R>(result: Result<R, Self>) -> Result<Option<R>, Stop> {
        match result {
            Ok(found) => Ok(Some(found)),
            Err(Self::GivesUp) => Ok(None),
            Err(Self::Stopped(stop)) => Err(stop),
        }
    }
}

pub(crate) struct Search<'a, T> {
    pub pencil: &'a ScaledPencil<T>,
    /// Ascending. Together they hold every eigenvalue.
    pub brackets: Vec<Bracket>,
    pub limit: Limit,
    has_vectors: bool,
    /// The cost of the counts so far.
    spent: f64,
}

impl<'a, T: Field> Search<'a, T> {
    pub fn new(pencil: &'a ScaledPencil<T>, limit: Limit, has_vectors: bool) -> Self {
        Self {
            pencil,
            brackets: vec![Bracket::whole(pencil.order, pencil.outer_ends())],
            limit,
            has_vectors,
            spent: 0.0,
        }
    }

    /// The positions of the brackets that hold any of these eigenvalues.
    pub fn holding(&self, indices: &Range<usize>) -> Range<usize> {
        let start = self.brackets.partition_point(|bracket| bracket.indices.end <= indices.start);
        start..self.brackets.partition_point(|bracket| bracket.indices.start < indices.end)
    }

    /// The eigenvalues of the brackets at these positions.
    pub fn indices_of(&self, positions: &Range<usize>) -> Range<usize> {
        self.brackets[positions.start].indices.start..self.brackets[positions.end - 1].indices.end
    }

    /// Proven bounds on the eigenvalues below and above the brackets at these positions.
    pub fn outside(&self, positions: &Range<usize>) -> [f64; 2] {
        let below = positions.start.checked_sub(1).map(|at| self.brackets[at].sure[1]);
        let above = self.brackets.get(positions.end).map(|bracket| bracket.sure[0]);
        [below.unwrap_or(f64::NEG_INFINITY), above.unwrap_or(f64::INFINITY)]
    }

    /// Estimates every eigenvalue. That costs less than a subset of them all, but gives other brackets.
    pub fn estimate_all(&mut self, context: Context<'_>) -> Result<(), Halt> {
        let (all, [low, high]) = (0..self.pencil.order, self.pencil.ends);
        // Near a multiple of the identity, every eigenvalue needs two words.
        if high - low < 16.0 * all.len() as f64 * self.pencil.least_gap(high) {
            self.limit.allows(Shape::of(self.pencil).round([0, 4 * all.len()]))?;
        }
        self.refine(std::slice::from_ref(&all), Stage::Isolated, context.part(3, 4))?;
        secular::estimate(self.pencil, &mut self.brackets, context.part(0, 1))?;
        self.refine(&[all], Stage::Estimated, context.part(1, 4))
    }

    /// Estimates some eigenvalues, and those beside their brackets.
    pub fn estimate(&mut self, indices: &Range<usize>, context: Context<'_>) -> Result<(), Halt> {
        self.refine(&[widened(indices, 1)], Stage::Estimated, context)?;
        let held = self.indices_of(&self.holding(indices));
        self.refine(&[widened(&held, 1)], Stage::Estimated, context.part(0, 1))
    }

    /// Brings the brackets of the `wanted` eigenvalues to a stage. Both ends of those ranges ascend.
    pub fn refine(
        &mut self,
        wanted: &[Range<usize>],
        goal: Stage,
        context: Context<'_>,
    ) -> Result<(), Halt> {
        let is_open = |bracket: &Bracket| {
            let next = wanted.partition_point(|range| range.end <= bracket.indices.start);
            bracket.stage < goal
                && wanted.get(next).is_some_and(|range| range.start < bracket.indices.end)
        };
        let (mut open, mut closed): (Vec<_>, Vec<_>) = self.brackets.drain(..).partition(is_open);
        let (shape, total) = (Shape::of(self.pencil), wanted.iter().map(Range::len).sum::<usize>());
        let (mut parts, mut foreseen, mut left) = (Vec::new(), 0.0, total);
        while !open.is_empty() {
            if goal == Stage::Tight {
                open.iter_mut().for_each(Bracket::tighten);
            }
            let cost = |bracket: &Bracket| shape.foreseen(bracket, self.has_vectors);
            self.limit.allows(foreseen + open.iter().map(cost).sum::<f64>())?;
            self.limit.allows(self.spent)?;
            // So many even counts are no chance: the eigenvalues are double. Each pair is then a cluster,
            // or without vectors needs two words.
            let is_even = |bracket: &Bracket| bracket.indices.len().is_multiple_of(2);
            if open.len() >= 12 && open.iter().chain(&closed).all(is_even) {
                self.limit.allows(match self.has_vectors {
                    true => (total / 2) as f64 * shape.cluster(2),
                    false => shape.round([0, 2 * total]),
                })?;
            }
            self.spent += shape.round(self.count_once(&open, &mut parts, context)?);
            open.clear();
            for part in parts.drain(..) {
                if is_open(&part) {
                    open.push(part);
                } else {
                    foreseen += cost(&part);
                    closed.push(part);
                }
            }
            let now = open.iter().map(|bracket| bracket.indices.len()).sum::<usize>().min(left);
            context.part(left - now, total).done()?;
            left = now;
        }
        closed.sort_by_cached_key(|bracket| bracket.indices.start);
        self.brackets = closed;
        Ok(())
    }

    /// One round: counts where each bracket proposes, and appends its parts. Returns the number of
    /// counts in each precision.
    fn count_once(
        &self,
        brackets: &[Bracket],
        parts: &mut Vec<Bracket>,
        context: Context<'_>,
    ) -> Result<[usize; 2], Stop> {
        let precisions = [Precision::OneWord, Precision::TwoWords];
        let mut shifts = precisions.map(|_| Vec::new());
        let propose = |bracket: &Bracket| {
            let shifts = &mut shifts[bracket.precision as usize];
            let start = shifts.len();
            bracket.propose(shifts);
            start..shifts.len()
        };
        let spans: Vec<_> = brackets.iter().map(propose).collect();
        let [one, two] = precisions
            .map(|precision| counts(self.pencil, &shifts[precision as usize], precision, context));
        let found = [one?, two?];
        for (bracket, span) in brackets.iter().zip(spans) {
            bracket.divide(&found[bracket.precision as usize][span], parts);
        }
        Ok(found.map(|counts| counts.len()))
    }
}

fn widened(indices: &Range<usize>, by: usize) -> Range<usize> {
    indices.start.saturating_sub(by)..indices.end + by
}

pub(crate) fn enclosure<T: Field>(
    pencil: &ScaledPencil<T>,
    index: usize,
    context: Context<'_>,
) -> Result<[f64; 2], Stop> {
    let (mut search, indices) = (Search::new(pencil, Limit::NONE, false), index..index + 1);
    Halt::to_option(search.refine(std::slice::from_ref(&indices), Stage::Tight, context))?;
    Ok(search.brackets[search.holding(&indices).start].likely.map(|end| pencil.unit.undo(end)))
}
