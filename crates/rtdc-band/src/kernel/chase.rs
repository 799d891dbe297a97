//! Reduces a band to a tridiagonal matrix with the same eigenvalues, in O(n² b).
//!
//! A reflector clears a column, and raises a bulge in the block below. The next reflector clears the
//! first column of that, and so on to the end. Nothing is kept, so this gives no vectors. Here the
//! lanes are consecutive rows, and zeros at the end of each reflector keep the extra rows as they are.

use std::ops::Range;

use rtdc_core::arithmetic::{Field, Scale, Simd};
use rtdc_core::prepare::Prepared;
use rtdc_core::{Context, Stop, with_simd};

use super::numbers::{LANES, Numbers, Reals, parts};
use super::rotations;
use crate::diagonals::{Diagonals, zeros};

/// Beside entries near 1, a column with a smaller square is as good as cleared.
const NEGLIGIBLE: f64 = 1e-200;
/// From index `LANES - k` on, it keeps the lanes from k on.
const KEPT: [f64; 2 * LANES] = [0., 0., 0., 0., 0., 0., 0., 0., 1., 1., 1., 1., 1., 1., 1., 1.];
/// A narrower band takes rotations. Its many short reflectors would be slow, and their errors add up.
pub const REFLECTED_FROM: usize = 6;

type Chain = (Vec<f64>, Vec<f64>);

pub fn tridiagonalise<T: Field>(a: &Diagonals<T>, context: Context<'_>) -> Result<Prepared, Stop> {
    let largest = a.columns().flatten().fold(0.0, |largest, entry| entry.size().max(largest));
    let unit = Scale::of([&largest]).unwrap_or_default();
    let reduce = if a.width < REFLECTED_FROM { by_rotations } else { by_reflectors };
    let (d, mut e) = reduce(a, unit, context)?;
    e.iter_mut().filter(|e| **e * **e < rotations::NEGLIGIBLE).for_each(|e| *e = 0.0);
    let mut matrix = Prepared::new(d, e).in_unit(unit);
    matrix.is_rounded = true;
    Ok(matrix)
}

fn by_rotations<T: Field>(
    a: &Diagonals<T>,
    unit: Scale,
    context: Context<'_>,
) -> Result<Chain, Stop> {
    let (order, step) = (a.order(), a.width + 2);
    let mut band = zeros::<T>(step, order)?;
    a.for_each_entry(|row, column, entry| {
        band[column * step + row - column] = entry.map_parts(|part| unit.apply(part));
    });
    rotations::reduce(&mut band, (order, a.width), context)?;
    let columns = band.chunks_exact(step);
    let e = columns.clone().take(order - 1).map(|column| column[1].into().norm()).collect();
    Ok((columns.map(|column| column[0].real_part()).collect(), e))
}

fn by_reflectors<T: Field>(
    a: &Diagonals<T>,
    unit: Scale,
    context: Context<'_>,
) -> Result<Chain, Stop> {
    let (order, width) = (a.order(), a.width);
    let step = 2 * width + 2 * LANES;
    let mut storage = zeros::<f64>(T::PARTS * (step + 1), order + 1)?;
    let mut band = Split::of::<T>(&mut storage);
    a.for_each_entry(|row, column, entry| {
        band.set(column * step + row, entry.map_parts(|part| unit.apply(part)))
    });
    let mut scratch = [(); 3].map(|()| vec![0.0; T::PARTS * (width + LANES)]);
    for column in 0..order.saturating_sub(2) {
        let [v, next, w] = scratch.each_mut().map(|vector| Split::of::<T>(vector));
        let band = Split::of::<T>(&mut storage);
        with_simd!(context.tuning.arch, |simd| {
            let zero = Numbers::<_, T, _>::real(Reals::zero(simd));
            Sweep { zero, band, step, v, next, w }.run(column, (order, width));
        });
        context.part(2 * (order - column), order * order).done()?;
    }
    let band = Split::of::<T>(&mut storage);
    let d = (0..order).map(|row| band.get::<T>(row * step + row).real_part()).collect();
    let e = (1..order).map(|row| band.get::<T>((row - 1) * step + row).into().norm()).collect();
    Ok((d, e))
}

/// Real parts, and any imaginary ones.
struct Split<'a>(&'a mut [f64], &'a mut [f64]);

impl<'a> Split<'a> {
    fn of<T: Field>(doubles: &'a mut [f64]) -> Self {
        let (re, im) = doubles.split_at_mut(doubles.len() / T::PARTS);
        Self(re, im)
    }

    #[inline(always)]
    fn get<T: Field>(&self, at: usize) -> T {
        T::from_parts([self.0[at], if T::PARTS == 2 { self.1[at] } else { 0.0 }])
    }

    #[inline(always)]
    fn set<T: Field>(&mut self, at: usize, value: T) {
        self.0[at] = value.parts()[0];
        if T::PARTS == 2 {
            self.1[at] = value.parts()[1];
        }
    }

    #[inline(always)]
    fn load<S: Simd, T: Field, const V: usize>(
        &self,
        like: Numbers<S, T, V>,
        at: usize,
    ) -> Numbers<S, T, V> {
        parts!(
            like,
            like.re.loaded(&self.0[at..at + LANES]),
            like.re.loaded(&self.1[at..at + LANES])
        )
    }

    #[inline(always)]
    fn store<S: Simd, T: Field, const V: usize>(&mut self, at: usize, numbers: Numbers<S, T, V>) {
        self.0[at..at + LANES].copy_from_slice(&numbers.re.to_array());
        if T::PARTS == 2 {
            self.1[at..at + LANES].copy_from_slice(&numbers.im.to_array());
        }
    }
}

#[inline(always)]
fn total<S: Simd, T: Field, const V: usize>(numbers: Numbers<S, T, V>) -> T {
    T::from_parts([numbers.re.sum(), if T::PARTS == 2 { numbers.im.sum() } else { 0.0 }])
}

struct Sweep<'a, S: Simd, T, const V: usize> {
    zero: Numbers<S, T, V>,
    /// Entry `(row, column)` of the lower triangle is at `column × step + row`.
    band: Split<'a>,
    step: usize,
    /// The reflectors `I - τ v vᴴ` of the last block and the next, and a product with one of them.
    v: Split<'a>,
    next: Split<'a>,
    w: Split<'a>,
}

impl<S: Simd, T: Field, const V: usize> Sweep<'_, S, T, V> {
    #[inline(always)]
    fn run(mut self, column: usize, (order, width): (usize, usize)) {
        let (mut columns, mut tau) = (column..column + 1, 0.0);
        while columns.end < order {
            let rows = columns.end..order.min(columns.end + width);
            tau = self.chase(&rows, &columns, tau);
            std::mem::swap(&mut self.v, &mut self.next);
            if tau != 0.0 {
                self.reflect_both_sides(&rows, tau);
            }
            columns = rows;
        }
    }

    /// Applies the last reflector to a block from the right, and from the left the next, which clears
    /// its first column. Returns the τ of that.
    #[inline(always)]
    fn chase(&mut self, rows: &Range<usize>, columns: &Range<usize>, tau: f64) -> f64 {
        let (zero, corner, chunks) =
            (self.zero, columns.start * self.step + rows.start, rows.len().div_ceil(LANES));
        let (mut square, mut along) = (zero.re, zero);
        for top in (0..chunks).map(|chunk| chunk * LANES) {
            let (mut sum, mut other) = (zero, zero);
            for k in 0..columns.len() {
                let entries = self.band.load(zero, corner + k * self.step + top);
                (sum, other) = (other, sum.minus_times(entries, zero.filled(self.v.get(k))));
            }
            let w = parts!(zero, sum.re + other.re, sum.im + other.im).times(zero.re.filled(-tau));
            let first = self.band.load(zero, corner + top);
            let first = parts!(zero, first.re - w.re, first.im - w.im);
            self.w.store(top, w);
            self.next.store(top, first);
            self.band.store(corner + top, zero);
            square = first.dot_onto(first, square);
        }
        let (head, square) = (self.next.get::<T>(0), square.sum());
        let (size, norm) = (head.squared_modulus().sqrt(), square.sqrt());
        let phase = if size > NEGLIGIBLE.sqrt() * f64::EPSILON { head / size } else { T::one() };
        let is_cleared = square < NEGLIGIBLE;
        self.band.set(corner, if is_cleared { head } else { -phase * norm });
        let factor =
            zero.filled(if is_cleared { T::zero() } else { -phase.conjugate() / (size + norm) });
        let mut length = zero.re;
        for top in (0..chunks).map(|chunk| chunk * LANES) {
            let mut v = zero.minus_times(self.next.load(zero, top), factor);
            if top == 0 {
                let kept = zero.re.loaded(&KEPT[LANES - 1..]);
                v = v.times(kept);
                length = v.dot_onto(v, length);
                v.re = v.re + (kept.filled(1.0) - kept);
            } else {
                length = v.dot_onto(v, length);
            }
            self.next.store(top, v);
            along = along.minus_times(v.conjugate(), self.w.load(zero, top));
        }
        // From the rounded vector, so that the reflector is as nearly unitary as can be.
        let (next_tau, along) =
            (if is_cleared { 0.0 } else { 2.0 / (1.0 + length.sum()) }, total(along));
        for k in 1..columns.len() {
            let (start, own, mut sum) =
                (corner + k * self.step, self.v.get::<T>(k).conjugate(), zero);
            for top in (0..chunks).map(|chunk| chunk * LANES) {
                sum = sum.minus_times(
                    self.next.load(zero, top).conjugate(),
                    self.band.load(zero, start + top),
                );
            }
            let (of_w, of_next) =
                (zero.filled(own), zero.filled((along * own - total(sum)) * next_tau));
            for top in (0..chunks).map(|chunk| chunk * LANES) {
                let entries =
                    self.band.load(zero, start + top).minus_times(self.w.load(zero, top), of_w);
                self.band
                    .store(start + top, entries.minus_times(self.next.load(zero, top), of_next));
            }
        }
        next_tau
    }

    /// `D ← D - v wᴴ - w vᴴ` on a diagonal block. The slots just above its diagonal hold zeros.
    #[inline(always)]
    fn reflect_both_sides(&mut self, rows: &Range<usize>, tau: f64) {
        let (zero, corner, chunks) =
            (self.zero, rows.start * (self.step + 1), rows.len().div_ceil(LANES));
        for chunk in 0..chunks {
            self.w.store(chunk * LANES, zero);
        }
        for k in 0..rows.len() {
            let (start, own, mut sum) = (corner + k * self.step, self.v.get::<T>(k), zero);
            for top in (k / LANES..chunks).map(|chunk| chunk * LANES) {
                let entries = self.band.load(zero, start + top);
                self.w.store(top, self.w.load(zero, top).minus_times(entries, zero.filled(own)));
                sum = sum.minus_times(entries.conjugate(), self.v.load(zero, top));
            }
            self.next.set(k, total(sum) + own * self.band.0[start + k]);
        }
        let mut along = zero.re;
        for top in (0..chunks).map(|chunk| chunk * LANES) {
            let (lower, upper) = (self.w.load(zero, top), self.next.load(zero, top));
            let outside = zero.re.loaded(&KEPT[LANES - (rows.len() - top).min(LANES)..]);
            let factor = (outside - outside.filled(1.0)) * outside.filled(tau);
            let w = parts!(zero, lower.re + upper.re, lower.im + upper.im).times(factor);
            self.w.store(top, w);
            along = self.v.load(zero, top).dot_onto(w, along);
        }
        let along = along.filled(0.5 * tau * along.sum());
        for top in (0..chunks).map(|chunk| chunk * LANES) {
            self.w.store(top, self.w.load(zero, top).minus_product(along, self.v.load(zero, top)));
        }
        for k in 0..rows.len() {
            let start = corner + k * self.step;
            let (of_w, of_v) = (self.v.get::<T>(k).conjugate(), self.w.get::<T>(k).conjugate());
            for top in (k / LANES..chunks).map(|chunk| chunk * LANES) {
                let entries = (self.band.load(zero, start + top))
                    .minus_times(self.w.load(zero, top), zero.filled(of_w))
                    .minus_times(self.v.load(zero, top), zero.filled(of_v));
                let entries = match top > k {
                    true => entries,
                    false => parts!(
                        zero,
                        entries.re * zero.re.loaded(&KEPT[LANES - k % LANES..]),
                        entries.im * zero.re.loaded(&KEPT[LANES - k % LANES - 1..])
                    ),
                };
                self.band.store(start + top, entries);
            }
        }
    }
}
