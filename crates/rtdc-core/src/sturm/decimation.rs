//! Guesses all eigenvalues in O(n log n), by eliminating the largest entries first.
//!
//! A diagonal entry or a coupling that dwarfs its neighbours gives one or two eigenvalues. Without its rows the
//! matrix is tridiagonal again, with a mass to first order in `x`. This is the decimation of Ma, Dasgupta and Hu.
//! The more the entries differ in size, the better it guesses. Counts decide, so a bad guess only costs time.

use std::ops::Range;

use crate::arithmetic::{larger, sort};
use crate::prepare::Block;
use crate::tuning::Tuning;

/// Most entries must differ from their neighbours by this factor.
const STEEP: f64 = 4.0;
/// A guess gets no bracket that reaches further than this factor.
const REACH: f64 = 4.0;

/// A row that is left. Its entry of `x - T` is `mass × x - diagonal`.
#[derive(Clone, Copy)]
struct Site {
    diagonal: f64,
    mass: f64,
    /// To the next that is left.
    coupling: f64,
}

impl Site {
    fn size(self) -> f64 {
        larger(self.diagonal, self.coupling)
    }
}

/// The rows that are left, field by field: copying whole sites would wait for their last stores.
struct Sites<'a>([&'a mut [f64]; 3]);

impl Sites<'_> {
    fn get(&self, at: usize) -> Site {
        Site { diagonal: self.0[0][at], mass: self.0[1][at], coupling: self.0[2][at] }
    }

    fn set(&mut self, at: usize, site: Site) {
        (self.0[0][at], self.0[1][at], self.0[2][at]) = (site.diagonal, site.mass, site.coupling);
    }
}

/// Ascending, and one for each eigenvalue.
pub(super) struct Guesses(Vec<f64>);

impl Guesses {
    /// Whether they are worth their time, for `count` eigenvalues.
    pub fn repay(block: Block<'_>, count: usize) -> bool {
        let is_steep = |(d, e): &(&[f64], &[f64])| {
            let [own, next] = [0, 1].map(|k| larger(d[k], e[k]));
            let is_weak = STEEP * e[0].abs() < (d[0] - d[1]).abs();
            is_weak | (own > STEEP * next) | (next > STEEP * own)
        };
        let steep = || block.d.windows(2).zip(block.e.windows(2)).filter(is_steep).count();
        block.order() <= Tuning::ALWAYS_GUESSED_UP_TO
            || (count >= Tuning::GUESSED_FROM && 2 * steep() > block.order())
    }

    pub fn new(block: Block<'_>) -> Self {
        // One row before the block and two after it are coupled to nothing.
        let (order, len) = (block.order(), block.order() + 3);
        let mut values = Vec::with_capacity(order + 3 * len);
        values.resize(order + 3 * len, 1.0);
        let (found, fields) = values.split_at_mut(order);
        let (diagonals, fields) = fields.split_at_mut(len);
        let (masses, couplings) = fields.split_at_mut(len);
        diagonals[1..=order].copy_from_slice(block.d);
        couplings[1..order].copy_from_slice(block.e);
        (couplings[0], couplings[order], couplings[order + 1]) = (0.0, 0.0, 0.0);
        let mut sites = Sites([diagonals, masses, &mut couplings[..len]]);
        // The sites up to `top` are left, and those from `at` on. The walk climbs to a largest one.
        let (mut top, mut at) = (0, 1);
        while at <= order || top > 0 {
            let (mut before, own, mut next) = (sites.get(top), sites.get(at), sites.get(at + 1));
            let done = at - top - 1;
            if (before.size() > own.size() && top > 0) || at > order {
                (top, at) = (top - 1, at - 1);
                sites.set(at, before);
                continue;
            } else if next.size() > own.size() && at < order {
                (top, at) = (top + 1, at + 1);
                sites.set(top, own);
                continue;
            } else if own.coupling.abs() > own.diagonal.abs() && at < order {
                let (pair, mut after) = ([own, next], sites.get(at + 2));
                [found[done], found[done + 1]] = eliminate_pair(&mut before, pair, &mut after);
                (at, next) = (at + 2, after);
            } else {
                (found[done], at) = (eliminate_row(&mut before, own, &mut next), at + 1);
            }
            sites.set(top, before);
            sites.set(at, next);
        }
        values.truncate(order);
        // Underflow may have left a NaN.
        let held = |value: f64| if value.abs() < Block::LARGEST_NORM { value } else { 0.0 };
        values.iter_mut().for_each(|value| *value = held(*value));
        sort(&mut values);
        Self(values)
    }

    /// Ascending cuts that part the guesses for some `indices`. Those below `floor` count as zero.
    pub fn cuts(&self, indices: Range<usize>, floor: f64) -> Vec<f64> {
        let mut cuts = Vec::with_capacity(2 * indices.len() + 2);
        let mut last = [f64::NEG_INFINITY; 2];
        for &value in &self.0[indices.start.saturating_sub(1)..self.0.len().min(indices.end + 1)] {
            let [low, high] = match value {
                _ if value.abs() <= floor => [-floor, floor],
                ..0.0 => [value * REACH, value / REACH],
                _ => [value / REACH, value * REACH],
            };
            if value - last[0] > floor.max(4.0 * f64::EPSILON * value.abs()) {
                if low < last[1] {
                    cuts.push(0.5 * (last[0] + value));
                } else {
                    cuts.extend([last[1], low]);
                }
            }
            last = [value, high];
        }
        cuts.push(last[1]);
        cuts.retain(|cut| cut.abs() < Block::LARGEST_NORM);
        super::make_ascending(&mut cuts);
        cuts
    }

    /// The guess between two points that is nearest to this index.
    pub fn within(&self, [low, high]: [f64; 2], index: usize) -> Option<f64> {
        let near = [index, index + 1, index.wrapping_sub(1)].into_iter();
        near.filter_map(|index| self.0.get(index).copied()).find(|&x| low < x && x < high)
    }
}

/// Takes out a row whose diagonal entry is the largest around, and returns its eigenvalue.
fn eliminate_row(before: &mut Site, own: Site, after: &mut Site) -> f64 {
    let inverse = own.diagonal.recip();
    let mut spread = 0.25;
    for (coupling, site) in [(own.coupling, after), (before.coupling, &mut *before)] {
        let ratio = coupling * inverse;
        let weight = own.mass * ratio * ratio;
        spread += weight;
        site.diagonal -= coupling * ratio;
        site.mass += weight;
    }
    before.coupling *= own.coupling * inverse;
    own.diagonal / own.mass * (0.5 + f64::sqrt(spread))
}

/// Takes out two rows whose coupling is the largest around, and returns their eigenvalues.
fn eliminate_pair(before: &mut Site, [first, second]: [Site; 2], after: &mut Site) -> [f64; 2] {
    // In units of that coupling, whose square could underflow.
    let (unit, inverse) = (first.coupling.abs(), first.coupling.abs().recip());
    let [a, b, above, below] =
        [first.diagonal, second.diagonal, before.coupling, second.coupling].map(|x| x * inverse);
    let scale = (a * b - 1.0).recip();
    let (lightness, masses) = ((first.mass * second.mass).recip(), [first.mass, second.mass]);
    let own = [a * masses[1] * lightness, b * masses[0] * lightness];
    let (half, squares) =
        (0.5 * (own[0] - own[1]), 1.0 + above * above * masses[1] + below * below * masses[0]);
    let radius = (half * half + squares * lightness).sqrt();
    let (up, down) = (above * scale, below * scale);
    before.diagonal -= before.coupling * up * b;
    before.mass += up * up * (first.mass * b * b + second.mass);
    after.diagonal -= second.coupling * down * a;
    after.mass += down * down * (second.mass * a * a + first.mass);
    before.coupling *= down;
    [-radius, radius].map(|offset| unit * (0.5 * (own[0] + own[1]) + offset))
}

#[test]
fn scattered_entries_give_close_guesses() {
    let mut random = fastrand::Rng::with_seed(5);
    let mut entry = || (random.f64() - 0.5) * 1e-20f64.powf(random.f64());
    let (scattered, e): (Vec<_>, Vec<_>) = (0..200).map(|_| (entry(), entry())).unzip();
    for d in [scattered, vec![0.0; 200]] {
        let block = Block { d: &d, e: &e[1..] };
        let pivots = super::Pivots::new(block, crate::arithmetic::Arch::Scalar);
        let above = |x: f64| pivots.count(&[x; super::WIDEST], 0.0)[0];
        let close = |share: f64| {
            let is_close = |x: &&f64| above(*x * (1.0 - share)) != above(*x * (1.0 + share));
            Guesses::new(block).0.iter().filter(is_close).count()
        };
        assert!(Guesses::repay(block, 200) && !Guesses::repay(block, 3));
        assert!(close(0.1) >= 190 && close(1e-6) >= 120, "{} {}", close(0.1), close(1e-6));
    }
    assert!(!Guesses::repay(Block { d: &[1.0; 200], e: &[0.5; 199] }, 200));
}

#[test]
fn zeros_and_underflow_leave_one_finite_guess_for_each_row_and_ascending_cuts() {
    let mut random = fastrand::Rng::with_seed(6);
    let mut entry = || [0.0, 5e-324, 1e-300, -1e-160, 1e-9, 1.0, -1.0][random.usize(..7)];
    for order in (1..20).cycle().take(4000) {
        let (d, e): (Vec<_>, Vec<_>) = (0..order).map(|_| (entry(), entry())).unzip();
        let guesses = Guesses::new(Block { d: &d, e: &e[1..] });
        let cuts = guesses.cuts(0..order, 1e-301);
        assert!(
            guesses.0.len() == order && guesses.0.is_sorted() && cuts.is_sorted(),
            "{d:?} {e:?}"
        );
        assert!(guesses.0.iter().chain(&cuts).all(|x| x.abs() < Block::LARGEST_NORM));
    }
}
