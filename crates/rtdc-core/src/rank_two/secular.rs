//! Finds the roots of `det M(x) = 0`.
//!
//! Between two poles both eigenvalues of `M` increase. The first root of an interval is the zero
//! of the upper one and the second that of the lower, so every root is a simple zero of a monotone
//! function, even where the determinant has a double one. Each search keeps a bracket.

use std::cmp::Ordering;
use std::ops::ControlFlow;

use super::count::Location;
use super::step::{NOISE, Reading};
use super::sums::{FramedPoint, gather};
use super::{Equation, over_chunks};
use crate::Context;
use crate::arithmetic::{Lanes, Simd};
use crate::with_simd;

/// Roots searched together. Those still open are repacked into full vectors after every round.
const ROOTS_PER_TASK: usize = 64;
/// Offsets stay above this, so that their inverse cubes are finite. Deflation leaves no weight
/// small enough for a smaller one to matter.
const SMALLEST_OFFSET: f64 = 1e-70;
/// After this many steps, every other one bisects.
const TRUSTED_STEPS: u32 = 8;

/// What the roots are for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// Eigenvalues to within ε times the norm, which takes one evaluation fewer.
    Values,
    /// Also the offsets and directions that eigenvectors need.
    Vectors,
}

/// The eigenvalue `poles[origin] + offset`. Its eigenvector has the entries `wᵢ·y / (dᵢ − λ)`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Root {
    pub(super) origin: usize,
    pub(super) offset: f64,
    /// The null vector `y` of `M`.
    pub(super) direction: [f64; 2],
    /// The origin's entry, for which the formula cancels, or is 0/0 on the pole.
    pub(super) origin_entry: f64,
}

/// The roots in ascending order, but for rounding within a nearly double one.
#[derive(Clone, Debug)]
pub struct SortedRoots {
    pub(super) roots: Vec<Root>,
    /// Evaluations of `M`, over all roots.
    pub iterations: u64,
}

/// One root's search. Distances are measured from the origin into the interval.
struct RootSearch {
    root: usize,
    /// Whether the root is the zero of the upper eigenvalue.
    upper: bool,
    point: FramedPoint,
    /// 1 if the interval lies above the origin, −1 if below.
    heading: f64,
    /// The distance to the pole at the interval's other end, infinite if there is none.
    width: f64,
    near: f64,
    far: f64,
    /// Whether this point was already evaluated in a poor frame.
    repeated: bool,
    steps: u32,
}

impl RootSearch {
    fn new(equation: &Equation, root: usize, upper: bool, origin: usize, start: Location) -> Self {
        let above = start.side == Ordering::Greater;
        let neighbour = equation.poles.get(if above { origin + 1 } else { origin.wrapping_sub(1) });
        let width =
            neighbour.map_or(f64::INFINITY, |pole| (pole.at - equation.poles[origin].at).abs());
        let far = if neighbour.is_some() { width } else { equation.reach[usize::from(above)] };
        let mut search = Self {
            root,
            upper,
            point: FramedPoint { origin, offset: 0.0, frame: start.frame },
            heading: if above { 1.0 } else { -1.0 },
            width,
            near: 0.0,
            far: far.max(4.0 * SMALLEST_OFFSET),
            repeated: false,
            steps: 0,
        };
        let guess = start.guess * search.heading;
        let plausible = guess > SMALLEST_OFFSET && guess < 0.9 * far;
        search.move_to(if plausible { guess } else { 0.6 * search.far });
        search
    }

    /// Sets the next point, measured from whichever end of the interval is nearer.
    #[inline(always)]
    fn move_to(&mut self, mut distance: f64) {
        if distance > 0.5 * self.width {
            self.point.origin = self.point.origin.wrapping_add_signed(self.heading as isize);
            self.heading = -self.heading;
            (self.near, self.far) = (self.width - self.far, self.width - self.near);
            distance = self.width - distance;
        }
        self.point.offset = distance * self.heading;
    }

    /// Narrows the bracket, then picks the next point or breaks with the root's offset.
    #[inline(always)]
    fn advance(&mut self, reading: &Reading, lane: usize, goal: Purpose) -> ControlFlow<f64> {
        let (value, magnification) = (reading.value[lane], reading.magnification[lane]);
        self.point.frame = [reading.frame[0][lane], reading.frame[1][lane]];
        let doubtful = value.abs().min(reading.other[lane].abs()) <= 16.0 * NOISE * magnification;
        self.repeated = magnification > 1.0 && doubtful && !self.repeated;
        if self.repeated {
            return ControlFlow::Continue(());
        }
        if value.abs() <= NOISE {
            return ControlFlow::Break(self.point.offset);
        }

        let distance = self.point.offset.abs();
        *(if value * self.heading > 0.0 { &mut self.far } else { &mut self.near }) = distance;
        let (near, far) = (self.near.max(SMALLEST_OFFSET), self.far);
        let proposal = reading.next_offset[lane] * self.heading;
        // Rounding in a long sum can keep the value above the noise at every representable point.
        let stalled =
            value.abs() <= 8.0 * NOISE && (proposal - distance).abs() <= f64::EPSILON * distance;
        if stalled || far - near <= 2.0 * f64::EPSILON * far {
            return ControlFlow::Break(self.point.offset);
        }

        let inside = near < proposal && proposal < far;
        if goal == Purpose::Values && inside && magnification == 1.0 {
            // A short Newton step proves that the root is near. The model then misses the value by
            // at most relative³ / other², and if that is below rounding, its step is the last.
            let (newton, other) = (-value / reading.slope[lane], reading.other[lane].abs());
            let relative = newton.abs() / distance;
            let agrees = (reading.next_offset[lane] - self.point.offset - newton).abs()
                <= 0.01 * newton.abs();
            let allowed = f64::EPSILON / 16.0 * other * other * reading.slope[lane];
            if agrees && relative <= 1e-3 * other && relative * relative * relative <= allowed {
                return ControlFlow::Break(reading.next_offset[lane]);
            }
        }

        self.steps += 1;
        let trusted = self.steps <= TRUSTED_STEPS || self.steps.is_multiple_of(2);
        self.move_to(if trusted && inside {
            proposal
        } else if self.steps <= 3 || far == self.width || far < 4.0 * near {
            0.5 * (near + far)
        } else {
            // The root may be many orders of magnitude closer to the origin.
            (near * far).sqrt().max(far / 1024.0)
        });
        ControlFlow::Continue(())
    }
}

struct SearchGroup<'a> {
    equation: &'a Equation,
    goal: Purpose,
    first: usize,
    roots: &'a mut [Root],
}

impl SearchGroup<'_> {
    /// Records the roots that lie on a pole, and opens a search for each of the others.
    #[inline(always)]
    fn open<S: Simd>(&mut self, simd: S) -> Vec<RootSearch> {
        let (equation, k) = (self.equation, self.equation.poles.len());
        let centre = |root: usize| (self.first + root + equation.positive_signs()).wrapping_sub(1);
        let centres: Vec<usize> =
            (0..self.roots.len()).map(centre).filter(|&pole| pole < k).collect();
        let placements = equation.locate(simd, &centres);

        let mut searches = Vec::with_capacity(self.roots.len());
        for root in 0..self.roots.len() {
            let origin = centre(root);
            if origin >= k {
                // With equal signs the outermost root has no centre: it lies beyond all poles.
                let (origin, side) =
                    if origin == k { (k - 1, Ordering::Greater) } else { (0, Ordering::Less) };
                let frame = equation.row_direction(origin);
                let start = Location { side, guess: f64::NAN, frame, origin_entry: 0.0 };
                searches.push(RootSearch::new(equation, root, side.is_lt(), origin, start));
                continue;
            }
            let start @ Location { side, frame: [cos, sin], origin_entry, .. } =
                placements[origin - centres[0]];
            if side.is_eq() {
                self.roots[root] =
                    Root { origin, offset: 0.0, direction: [-sin, cos], origin_entry };
            } else {
                searches.push(RootSearch::new(equation, root, side.is_gt(), origin, start));
            }
        }
        searches
    }

    /// Returns the number of evaluations.
    #[inline(always)]
    fn solve<S: Simd>(mut self, simd: S) -> u64 {
        let mut searches = self.open(simd);
        let mut iterations = self.roots.len();
        let mut points = Vec::with_capacity(Lanes::<S>::LEN);
        // Bisection closes any bracket in under 100 steps, and gets at least one round in four.
        while !searches.is_empty() {
            iterations += searches.len();
            let mut open = 0;
            for start in (0..searches.len()).step_by(Lanes::<S>::LEN) {
                let group = &searches[start..searches.len().min(start + Lanes::<S>::LEN)];
                points.clear();
                points.extend(group.iter().map(|search| search.point));
                let upper = gather(simd, group, |search| f64::from(search.upper));
                let reading = self.equation.sums(simd, &points).read(upper.filled(0.0).lt(upper));
                for (lane, point) in points.iter().enumerate() {
                    let search = &mut searches[start + lane];
                    if let ControlFlow::Break(offset) = search.advance(&reading, lane, self.goal) {
                        self.roots[search.root] = Root {
                            origin: point.origin,
                            offset,
                            direction: [reading.direction[0][lane], reading.direction[1][lane]],
                            origin_entry: reading.origin_entry[lane],
                        };
                    } else {
                        searches.swap(open, start + lane);
                        open += 1;
                    }
                }
            }
            searches.truncate(open);
        }
        iterations as u64
    }
}

impl Equation {
    pub(super) fn roots(&self, goal: Purpose, context: Context<'_>) -> SortedRoots {
        let mut roots = vec![Root::default(); self.poles.len()];
        let iterations = over_chunks(&mut roots, ROOTS_PER_TASK, context, |first, roots| {
            with_simd!(context.tuning.arch, |simd| SearchGroup {
                equation: self,
                goal,
                first,
                roots
            }
            .solve(simd))
        });
        SortedRoots { roots, iterations }
    }
}
