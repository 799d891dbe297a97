//! A smooth spectrum: counts find a few anchors, and the others start from a curve through those.
//!
//! From there one of Ostrowski's steps usually ends the search. No count is needed either. Some eigenvalue
//! lies within √n clearances of any point, and the indices of two anchors tell how many lie between them.
//! If as many points there have disjoint ranges, each has found its own.

use std::ops::Range;

use super::converge::converge;
use super::counter::{Counter, WIDEST};
use super::isolate::isolate;
use super::minors::Sturm;
use super::{DOUBT, RESOLUTION};
use crate::{Context, Stop};

const ANCHORS: usize = WIDEST;
/// Fewer values do not repay their anchors.
pub(super) const FEWEST_PREDICTED: usize = 4 * ANCHORS;
/// The anchors that one piece of the curve passes through.
const STENCIL: usize = 8;
/// The curve serves where it errs by less than this share of a gap.
const LARGEST_ERROR: f64 = 1.0 / 16.0;
const MOST_ROUNDS: usize = 3;
/// The places at which a spectrum is judged, and the indices between the four values of each.
const PLACES: usize = WIDEST / 4;
const STRIDE: usize = 7;

/// Writes the eigenvalues from index `first` on, or NaN for those that it has not found. Returns the
/// number of evaluations.
pub(super) fn find(
    sturm: &Sturm,
    first: usize,
    values: &mut [f64],
    context: Context<'_>,
) -> Result<u64, Stop> {
    // They crowd towards the ends, where a spectrum has its edges and a stencil is one-sided.
    let places: [usize; ANCHORS] = std::array::from_fn(|k| {
        let last = ANCHORS - 1;
        k + (values.len() - ANCHORS) * k * k * (3 * last - 2 * k) / last.pow(3)
    });
    let (anchors, evaluations) = find_apart(sturm, places.map(|at| first + at), context)?;
    interpolate(&places, &anchors, values);
    let mut curve = Curve::new(sturm, first, values, &places);
    let mut runs: Vec<_> = places.windows(2).map(|ends| ends[0] + 1..ends[1]).collect();
    runs.retain(|run| !run.is_empty() && !curve.values[run.start].is_nan());
    let middle = |run: &Range<usize>| run.start.midpoint(run.end);
    let mut open: Vec<_> = runs.iter().map(middle).collect();
    curve.step(&open, context)?;
    let mut errors = curve.clearances.iter();
    let (runs, mut rough): (Vec<_>, Vec<_>) = runs.into_iter().partition(|run| {
        let gap = (curve.values[run.end] - curve.values[run.start - 1]) / (run.len() + 1) as f64;
        errors.next().is_some_and(|error| error.abs() <= LARGEST_ERROR * gap)
    });
    for _ in 0..MOST_ROUNDS {
        open.clear();
        open.extend(runs.iter().cloned().flatten().filter(|&at| !curve.has_room(at)));
        if open.is_empty() {
            break;
        }
        curve.step(&open, context)?;
    }
    if !open.is_empty() {
        rough.extend(runs.into_iter().filter(|run| !run.clone().all(|at| curve.has_room(at))));
    }
    rough.into_iter().for_each(|run| curve.values[run].fill(f64::NAN));
    Ok(evaluations + curve.evaluations)
}

/// Whether a curve would probably serve most eigenvalues of a long block.
pub(crate) fn is_predictable(sturm: &Sturm, context: Context<'_>) -> Result<bool, Stop> {
    let indices: [usize; 4 * PLACES] = std::array::from_fn(|k| {
        (k / 4 * 2 + 1) * sturm.order() / (2 * PLACES) + k % 4 * STRIDE - 2 * STRIDE
    });
    let is_smooth = |[a, b, c, d]: &[f64; 4]| {
        (d - a - 3.0 * (c - b)).abs() <= LARGEST_ERROR * (c - b) / STRIDE as f64
    };
    let (values, _) = find_apart(sturm, indices, context)?;
    Ok(values.as_chunks().0.iter().all(is_smooth))
}

/// The eigenvalues at some ascending `indices`, or NaN for those in clusters, and the number of evaluations.
fn find_apart<const N: usize>(
    sturm: &Sturm,
    indices: [usize; N],
    context: Context<'_>,
) -> Result<([f64; N], u64), Stop> {
    let before = |index: usize| indices.partition_point(|&own| own < index);
    // Even at the edge of a band, gaps are wider.
    let least_gap = (sturm.order() as f64).powi(-2).max(DOUBT);
    let wanted = |held: &Range<usize>| before(held.end) - before(held.start);
    let mut brackets = isolate(sturm, wanted, least_gap, &[], context)?;
    brackets.retain(|bracket| bracket.indices.len() == 1);
    let mut values = [f64::NAN; N];
    let found = |index, value| values[before(index)] = value;
    let evaluations = converge(sturm, &brackets, RESOLUTION, found, context)?;
    Ok((values, evaluations))
}

/// Fills `values` from those at some `places`, by Newton's divided differences.
fn interpolate(places: &[usize; ANCHORS], anchors: &[f64; ANCHORS], values: &mut [f64]) {
    let (nodes, mut differences) = (places.map(|at| at as f64), [*anchors; STENCIL]);
    for degree in 1..STENCIL {
        let lower = differences[degree - 1];
        for k in 0..ANCHORS - degree {
            differences[degree][k] = (lower[k + 1] - lower[k]) / (nodes[k + degree] - nodes[k]);
        }
    }
    for (k, ends) in places.windows(2).enumerate() {
        let start = (k + 1).saturating_sub(STENCIL / 2).min(ANCHORS - STENCIL);
        let terms: [_; STENCIL] =
            std::array::from_fn(|degree| (nodes[start + degree], differences[degree][start]));
        for (value, offset) in values[ends[0]..ends[1]].iter_mut().zip(0..) {
            let x = nodes[k] + f64::from(offset);
            *value = terms.iter().rev().fold(0.0, |sum, (node, term)| sum * (x - node) + term);
        }
    }
    places.iter().zip(anchors).for_each(|(&at, &anchor)| values[at] = anchor);
}

/// Estimates of consecutive eigenvalues.
struct Curve<'a> {
    sturm: &'a Sturm,
    /// The index of the first.
    first: usize,
    values: &'a mut [f64],
    /// How far from each the neighbours must be for its last step to be exact.
    rooms: Vec<f64>,
    /// Those of the last steps.
    clearances: Vec<f64>,
    evaluations: u64,
}

impl<'a> Curve<'a> {
    fn new(sturm: &'a Sturm, first: usize, values: &'a mut [f64], anchors: &[usize]) -> Self {
        let mut rooms = vec![f64::INFINITY; values.len()];
        anchors.iter().for_each(|&at| rooms[at] = 0.0);
        let clearances = Vec::with_capacity(values.len() + WIDEST);
        Self { sturm, first, values, rooms, clearances, evaluations: 0 }
    }

    fn step(&mut self, open: &[usize], context: Context<'_>) -> Result<(), Stop> {
        let order = self.sturm.order();
        context.poll(order)?;
        self.clearances.clear();
        self.clearances.extend(open.iter().map(|&at| self.values[at]));
        self.sturm.clearances(&mut self.clearances);
        self.evaluations += open.len() as u64;
        for (&at, &clearance) in open.iter().zip(&self.clearances) {
            let (x, step) = (&mut self.values[at], clearance.abs());
            let resolution = RESOLUTION.max(f64::EPSILON * x.abs());
            // A clearance of zero may be a spoilt one, so the point moves aside.
            if step == 0.0 {
                (*x, self.rooms[at]) = (*x + resolution, f64::INFINITY);
                continue;
            }
            *x += if self.sturm.is_below(self.first + at, clearance) { step } else { -step };
            // The step falls short by at most n step³ / separation². Half of a room is the separation, and
            // the other half covers the neighbour's range.
            let separation = step * (order as f64 * (4.0 * step / resolution).max(16.0)).sqrt();
            self.rooms[at] = 2.0 * separation + DOUBT;
        }
        Ok(())
    }

    fn has_room(&self, at: usize) -> bool {
        let (x, room) = (self.values[at], self.rooms[at]);
        (x - self.values[at - 1] >= room) & (self.values[at + 1] - x >= room)
    }
}

#[test]
fn two_points_at_one_eigenvalue_have_no_room() {
    let block = crate::prepare::Block { d: &[0.0; 99], e: &[1.0; 98] };
    let exact = |index: usize| -2.0 * ((index + 1) as f64 * std::f64::consts::PI / 100.0).cos();
    for arch in crate::arithmetic::levels() {
        let (sturm, context) = (Sturm::new(block, 3, arch), crate::options::context_for(arch));
        // The guesses are beside these eigenvalues.
        for (indices, is_right) in
            [([21, 22, 23], true), ([21, 21, 23], false), ([21, 22, 24], false)]
        {
            let [a, b, c] = indices.map(|index| exact(index) + 1e-9);
            let mut values = [exact(20), a, b, c, exact(24)];
            let mut curve = Curve::new(&sturm, 20, &mut values, &[0, 4]);
            curve.step(&[1, 2, 3], context).unwrap();
            assert_eq!((1..4).all(|at| curve.has_room(at)), is_right, "{indices:?}");
            let is_exact = |at: usize| (values[at] - exact(20 + at)).abs() <= 4.0 * f64::EPSILON;
            assert_eq!((1..4).all(is_exact), is_right);
        }
    }
}
