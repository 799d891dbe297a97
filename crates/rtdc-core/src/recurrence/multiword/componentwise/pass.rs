//! One pass over a batch of points: their vectors, and the bounds that certify them.

use super::product::{Product, TWIST_ENTRY, first_entry};
use super::sweep::{factor_down, factor_up};
use crate::arithmetic::{Arch, GROUP, Lanes, Scalar, Simd, Words};
use crate::recurrence::job::Outlet;
use crate::recurrence::multiword::perturbed::PerturbedRow;
use crate::recurrence::multiword::point::Shift;
use crate::recurrence::sink::{MOST_LANES, STRIP};
use crate::with_simd;

/// Pivots that move by no more than this share keep their signs.
const KEEPS_SIGNS: f64 = 1.0 / 16.0;

/// Bounds the error that one row adds to a pivot, as a share of `|D| + |t| + |x|`. In three words, that
/// takes several of their operations.
const fn rounding<const W: usize>() -> f64 {
    Words::<Scalar, W>::ROUNDING * if W > 2 { 16.0 } else { 1.0 }
}

/// The rows of a block, as a pass takes them.
pub(in crate::recurrence::multiword) struct Pass<'a> {
    rows: &'a [PerturbedRow],
    arch: Arch,
    /// Whether it also finds first entries that underflow.
    pub finds_first_entries: bool,
}

/// A point near an eigenvalue.
#[derive(Clone, Copy)]
pub(in crate::recurrence::multiword) struct Aim {
    pub x: Shift,
    /// It needs no twist below this row.
    pub lowest: usize,
    /// A twist whose γ is below this belongs to the right eigenvalue.
    pub near: f64,
}

/// The aims of one batch.
struct Points<const W: usize> {
    words: [[f64; MOST_LANES]; W],
    near: [f64; MOST_LANES],
    count: usize,
    lowest: usize,
}

/// What a pass has found in each lane.
#[derive(Default)]
pub(in crate::recurrence::multiword) struct Found {
    /// The points that it took, and the lanes of its vectors.
    pub count: usize,
    pub lanes: usize,
    pub steps: [f64; MOST_LANES],
    /// η, and a bound on the relative error that rounding leaves: over the rows up to where the
    /// vector underflows, and over all.
    moves: [[f64; MOST_LANES]; 2],
    pub rounding: [[f64; MOST_LANES]; 2],
    pub negatives: [u64; MOST_LANES],
    /// Those of the unit vectors, as factors and powers of two.
    pub first_entries: [[f64; MOST_LANES]; 2],
}

impl Found {
    pub fn is_certified(&self, lane: usize, order: usize) -> bool {
        self.error(0, lane, order) <= f64::EPSILON
            && self.moves[1][lane] + self.rounding[1][lane] <= KEEPS_SIGNS
    }

    /// Whether the certificate also covers a first entry that underflows.
    pub fn covers_first_entry(&self, lane: usize, order: usize) -> bool {
        self.error(1, lane, order) <= f64::EPSILON && self.first_entries[0][lane] > 0.0
    }

    /// δ and `b` are in one word, with a few roundings for each row.
    fn error(&self, rows: usize, lane: usize, order: usize) -> f64 {
        let moved = self.moves[rows][lane];
        4.0 * moved * (moved + order as f64 * f64::EPSILON) + self.rounding[rows][lane]
    }
}

impl<'a> Pass<'a> {
    pub fn new(rows: &'a [PerturbedRow], arch: Arch) -> Self {
        Self { rows, arch, finds_first_entries: false }
    }

    /// For so many points. It is the same for every instruction set.
    pub fn workspace<'b>(
        &self,
        points: usize,
        outlet: Outlet<'b>,
        buffer: &'b mut Vec<f64>,
    ) -> &'b mut [f64] {
        let lanes = points.next_multiple_of(GROUP).min(MOST_LANES);
        let order = self.rows.len();
        outlet.workspace(buffer, ((STRIP + 1) * order.div_ceil(STRIP) + 7 * order) * lanes)
    }

    /// The vectors at the first few `aims`, from pivots in `W` words, laid out as a sink reads them.
    pub fn at<'b, const W: usize>(
        &self,
        aims: impl ExactSizeIterator<Item = Aim>,
        workspace: &'b mut [f64],
    ) -> (Found, &'b [f64], &'b [f64]) {
        let (count, near) = (aims.len().min(MOST_LANES), [0.0; MOST_LANES]);
        let mut points = Points::<W> { words: [near; W], near, count, lowest: 0 };
        for (lane, Aim { x, lowest, near }) in aims.take(count).enumerate() {
            points.lowest = points.lowest.max(lowest.min(self.rows.len() - 1));
            points.near[lane] = near;
            (0..W).for_each(|level| points.words[level][lane] = x.word(level));
        }
        for lanes in points.words.iter_mut().chain([&mut points.near]) {
            let last = lanes[count - 1];
            lanes[count..].fill(last);
        }
        self.at_words(&points, workspace)
    }

    #[inline(never)]
    fn at_words<'b, const W: usize>(
        &self,
        points: &Points<W>,
        workspace: &'b mut [f64],
    ) -> (Found, &'b [f64], &'b [f64]) {
        with_simd!(self.arch, |simd| with_chains(simd, self, points, workspace))
    }
}

/// As many chains as hide the latency of a row, unless they would idle.
#[inline(always)]
fn with_chains<'a, S: Simd, const W: usize>(
    simd: S,
    pass: &Pass<'_>,
    points: &Points<W>,
    workspace: &'a mut [f64],
) -> (Found, &'a [f64], &'a [f64]) {
    if const { S::F64_LANES == GROUP } && points.count <= GROUP {
        solve::<S, 1, W>(simd, pass, points, workspace)
    } else if const { S::F64_LANES == GROUP / 2 && W == 2 } && points.count > GROUP {
        solve::<S, 4, W>(simd, pass, points, workspace)
    } else {
        solve::<S, 2, W>(simd, pass, points, workspace)
    }
}

#[inline(always)]
fn solve<'a, S: Simd, const C: usize, const W: usize>(
    simd: S,
    Pass { rows, finds_first_entries, .. }: &Pass<'_>,
    points @ &Points { count, lowest, .. }: &Points<W>,
    workspace: &'a mut [f64],
) -> (Found, &'a [f64], &'a [f64]) {
    let (zero, order, lanes) = (Lanes::splat(simd, 0.0), rows.len(), C * Lanes::<S>::LEN);
    let (entries, rest) = workspace.split_at_mut(order.next_multiple_of(STRIP) * lanes);
    let (factors, rest) = rest.split_at_mut(entries.len() / STRIP);
    let (errors, rest) = bytemuck::cast_slice_mut(rest).split_at_mut(order * C);
    let (down, up) = rest.as_chunks_mut().0.as_chunks_mut::<C>().0[..2 * order].split_at_mut(order);
    let (mut x, mut near) = ([Words::<S, W>::new(zero); C], [zero; C]);
    for c in 0..C {
        near[c] = Lanes::load(simd, &points.near, c * Lanes::<S>::LEN);
        for (word, lanes) in x[c].0.iter_mut().zip(&points.words) {
            *word = Lanes::load(simd, lanes, c * Lanes::<S>::LEN);
        }
    }
    let errors = errors.as_chunks_mut().0;
    // Until it is known, an entry below the twist gives its place to `g`.
    let stored: &mut [[S::f64s; C]] = bytemuck::cast_slice_mut(entries).as_chunks_mut().0;
    factor_down(&rows[..lowest], &x, down, [errors, stored]);
    let twists = factor_up(rows, (&x, &near), (&down[..lowest], errors), (up, stored));

    let mut found = Found { count: count.min(lanes), lanes, ..Found::default() };
    // A product has little latency to hide, and one chain's sums fill the registers.
    for (c, twist) in twists.iter().enumerate() {
        let (step, mut least, mut most) = (twist.gamma / twist.squares, order, 0);
        for &row in &twist.row.to_array()[..Lanes::<S>::LEN] {
            (least, most) = (least.min(row as usize), most.max(row as usize));
        }
        stored[least][c] = zero.filled(TWIST_ENTRY).1;
        let (mut below, mut row) = (Product::new(zero), zero.filled(least as f64));
        for (stored, ratios) in stored[least + 1..most + 1].iter_mut().zip(&up[least + 1..]) {
            stored[c] = below.advance((&ratios[c], stored[c]), step, Some(twist.row.le(row))).1;
            row = row + 1.0;
        }
        for (stored, ratios) in stored[most + 1..].iter_mut().zip(&up[most + 1..]) {
            stored[c] = below.advance((&ratios[c], stored[c]), step, None).1;
        }
        let mut product = below.restarted();
        let mut above = stored[..most].iter_mut().zip(down.iter().zip(&*errors)).rev();
        for (stored, (ratios, errors)) in above.by_ref().take(most - least) {
            let is_above = row.le(twist.row);
            let entry = product.advance((&ratios[c], errors[c]), step, Some(is_above));
            (stored[c], row) = (is_above.select(entry, Lanes(simd, stored[c])).1, row - 1.0);
        }
        for (stored, (ratios, errors)) in above {
            stored[c] = product.advance((&ratios[c], errors[c]), step, None).1;
        }

        let (at, squares) = (c * Lanes::<S>::LEN, product.squares[0] + product.squares[1]);
        step.store(&mut found.steps, at);
        let of_value = twist.size / twist.squares + x[c].high().abs();
        for rows in 0..2 {
            let slopes = product.slopes[rows] + below.slopes[rows];
            let errors = product.errors[rows] + below.errors[rows];
            (step.abs() * slopes).store(&mut found.moves[rows], at);
            // An infinite or NaN sum spoils the bound.
            (of_value.mul_add(slopes, errors) * rounding::<W>() + squares * 0.0)
                .store(&mut found.rounding[rows], at);
        }
        product.negatives.store(&mut found.negatives, at);
        let factor = squares.sqrt().recip().times_sign_of(product.sign);
        factors.chunks_exact_mut(lanes).for_each(|strip| factor.store(strip, at));
        if *finds_first_entries {
            let first = first_entry(down[..most].iter().map(|row| &row[c]), twist.row, step);
            (first.words.high() * TWIST_ENTRY * factor)
                .abs()
                .store(&mut found.first_entries[0], at);
            first.exponent.store(&mut found.first_entries[1], at);
        }
    }
    (found, entries, factors)
}
