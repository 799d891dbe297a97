//! Householder's reduction `A = Q T Qᴴ` to a real tridiagonal matrix.
//!
//! Each reflector `H = I − τ v vᴴ` turns A into `A − v wᴴ − w vᴴ`, where `w = τ A v − ½ |τ|² (vᴴA v) v`.
//! The pairs v, w of a panel are subtracted at once, after Dongarra, Hammarling and Sorensen. Until
//! then, each product with A is corrected for them.

use std::ops::Range;

use bytemuck::cast_slice_mut;
use ndarray::{ArrayView2, ShapeBuilder, s};
use rtdc_core::arithmetic::{Field, GROUP, Scale, Simd, padded};
use rtdc_core::tuning::Tuning;
use rtdc_core::{Context, Stop, with_simd};

use super::buffer::Buffer;
use super::reflectors::{Reflectors, rows_reached};
use super::square::{
    Outer, Square, group_of, halve_diagonal, report_panel, strips, subtract_from_triangle,
};
use super::swaps::{Pivoting, Swaps};
use super::vector::{ColumnGroup, Planes, real_dot};

pub struct Reduction<T> {
    pub d: Vec<f64>,
    pub e: Vec<f64>,
    pub q: Reflectors<T>,
}

/// Reduces the matrix with this lower triangle, whose entries must be below 2⁴⁵⁰. Pivoting swaps the
/// largest entry of each column to its head, which keeps the small end of a graded matrix.
///
/// Without pivoting, a band of `width` diagonals below the main one fills in by only that many rows at
/// each step, and the rows below are skipped. Otherwise `width` must be the order.
pub fn tridiagonalise<T: Field>(
    (mut a, width): (Square<T>, usize),
    pivoting: Pivoting,
    context: Context<'_>,
) -> Result<Reduction<T>, Stop> {
    let (order, arch) = (a.order(), context.tuning.arch);
    let (mut d, mut e, mut scalars) = (Vec::new(), Vec::new(), Vec::new());
    let (mut work, mut start) = (Workspace::new(order), 0);
    let mut swaps = Swaps::default();
    halve_diagonal(a.view_mut());
    while start < order {
        let end = order.min(start + Tuning::reduction_panel(order - start));
        let reach = order.min(rows_reached(end, width));
        work.pairs.rows = padded(reach);
        work.pairs.clear(start);
        work.pending.clear(start);
        for j in start..end {
            let count = 2 * (j - start);
            d.push(with_simd!(arch, |_simd| work.update(a.column_mut(j), j, count)));
            if j + 1 < order {
                let pivot =
                    j + 1 + pivoting.choose(a.column(j)[j + 1..].iter().map(|entry| entry.size()));
                if pivot != j + 1 {
                    swaps.push(a.view_mut(), 0, (j + 1, pivot));
                    work.pairs
                        .entries
                        .chunks_mut(work.pairs.stride)
                        .for_each(|column| column.swap(j + 1, pivot));
                }
                let (below, tau) = with_simd!(arch, |simd| work.reflect(simd, &mut a, j, count));
                e.push(below);
                scalars.push(tau);
                work.multiply(&a, j + 1, count, context);
                with_simd!(arch, |simd| work.finish_pair(simd, j + 1, count, tau));
                context.poll((order - j).pow(2) >> 12)?;
            }
        }
        if end < order {
            let pairs = work.pairs.view().slice_move(s![end..reach, ..2 * (end - start)]);
            subtract_from_triangle(
                a.view_mut().slice_move(s![end..reach, end..reach]),
                (Outer::Pairs, pairs),
                context,
            );
        }
        report_panel(start..end, order, context)?;
        start = end;
    }
    Ok(Reduction { d, e, q: Reflectors::new((a, width), scalars, swaps) })
}

/// The columns v₀, w₀, v₁, w₁ and so on of one panel.
struct Pairs<T> {
    entries: Buffer<T>,
    rows: usize,
    stride: usize,
}

impl<T: Field> Pairs<T> {
    fn new(order: usize) -> Self {
        let (rows, stride) = (padded(order), padded(order) | GROUP);
        Self {
            entries: Buffer::zeros(stride * 2 * Tuning::reduction_panel(order).min(rows)),
            rows,
            stride,
        }
    }

    /// Makes every column zero from row `first` on.
    fn clear(&mut self, first: usize) {
        self.entries.chunks_mut(self.stride).for_each(|column| column[first..].fill(T::zero()));
    }

    fn view(&self) -> ArrayView2<'_, T> {
        let shape = (self.stride, self.entries.len() / self.stride).f();
        ArrayView2::from_shape(shape, &self.entries).expect("whole columns")
    }

    /// The pair that starts at column `first`.
    #[inline(always)]
    fn pair(&mut self, first: usize) -> (&mut [T], &mut [T]) {
        let entries = &mut self.entries[first * self.stride..];
        let (v, w) = entries.split_at_mut(self.stride);
        (&mut v[..self.rows], &mut w[..self.rows])
    }

    /// Adds what the first `count` columns change in `A v` to `sum`, and in column `next` of A to `pending`.
    #[inline(always)]
    fn correct<S: Simd>(
        &self,
        simd: S,
        (next, count): (usize, usize),
        v: &Planes<T>,
        [sum, pending]: [&mut Planes<T>; 2],
    ) {
        for first in (0..count).step_by(GROUP) {
            let (entries, stride) = (&self.entries[first * self.stride..], self.stride);
            let group = ColumnGroup { entries, stride, rows: group_of(next)..self.rows };
            let mut factors = [T::zero(); GROUP];
            for k in 0..GROUP.min(count - first) {
                factors[k] = -entries[(k ^ 1) * stride + next].conjugate();
            }
            let products = group.multiply(simd, Some((&mut *pending, &factors)), Some(v));
            for k in 0..GROUP.min(count - first) {
                factors[k] = -products[k ^ 1];
            }
            group.multiply(simd, Some((&mut *sum, &factors)), None);
        }
    }
}

struct Workspace<T> {
    order: usize,
    pairs: Pairs<T>,
    /// The latest v, as an operand.
    v: Planes<T>,
    /// What the pairs before the latest add to the next column.
    pending: Planes<T>,
    /// Each strip's columns, and its share of `A v`.
    strips: Vec<(Range<usize>, Planes<T>)>,
}

impl<T: Field> Workspace<T> {
    fn new(order: usize) -> Self {
        Self {
            order,
            pairs: Pairs::new(order),
            v: Planes::new(order),
            pending: Planes::new(order),
            strips: Vec::new(),
        }
    }

    /// Brings column `j` up to date after `count` columns of pairs, and takes out its diagonal entry.
    #[inline(always)]
    fn update(&mut self, column: &mut [T], j: usize, count: usize) -> f64 {
        column[j] *= T::from(2.0);
        self.pending.add_to(column, j);
        if count > 0 {
            let (v, w) = self.pairs.pair(count - 2);
            let factor = w[j].conjugate();
            for (entry, (&v, &w)) in column[j..].iter_mut().zip(v[j..].iter().zip(&w[j..])) {
                *entry -= v * factor + w;
            }
        }
        let diagonal = column[j].real_part();
        column[j.saturating_sub(Tuning::MOST_REFLECTORS)..=j].fill(T::zero());
        diagonal
    }

    /// Replaces column `j` by the v that clears it, which follows `count` columns of pairs. Returns the
    /// off-diagonal entry of T, and τ.
    #[inline(always)]
    fn reflect<S: Simd>(&mut self, simd: S, a: &mut Square<T>, j: usize, count: usize) -> (f64, T) {
        let (stride, rows) = (a.stride, self.pairs.rows);
        let column = &mut a.entries[j * stride..][..rows];
        let first = group_of(j + 1);
        let (below, tau) = reflector(simd, &mut column[first..], j + 1 - first);
        self.pairs.pair(count).0[first..].copy_from_slice(&column[first..]);
        self.v.set(column, first);
        (below, tau)
    }

    /// The shares of `A v`, for a v that starts in row `next`.
    fn multiply(&mut self, a: &Square<T>, next: usize, count: usize, context: Context<'_>) {
        let (first, rows, order) = (group_of(next), self.pairs.rows, self.order);
        let mut used = 0;
        // A column of pairs is read twice, and the second time from the cache.
        for columns in strips(rows - first, 3 * count / 2) {
            if used == self.strips.len() {
                self.strips.push((0..0, Planes::new(order)));
            }
            self.strips[used].0 = first + columns.start..first + columns.end;
            used += 1;
        }
        self.strips.truncate(used);
        let (pairs, v, mut pending) = (&self.pairs, &self.v, Some(&mut self.pending));
        let mut tasks: Vec<_> =
            self.strips.iter_mut().map(|strip| (strip, pending.take())).collect();
        // What a thread read last is still in its cache, so every other product runs backwards.
        let is_backward = next % 2 == 1;
        if is_backward {
            tasks.chunks_mut(used.div_ceil(context.threads(rows - first))).for_each(<[_]>::reverse);
        }
        let factors = v.plane(0);
        context.for_each(&mut tasks, rows - first, |((columns, sum), pending)| {
            with_simd!(context.tuning.arch, |simd| {
                sum.clear(columns.start);
                if let Some(pending) = pending {
                    pending.clear(first);
                    pairs.correct(simd, (next, count), v, [sum, pending]);
                }
                for step in (0..columns.len()).step_by(GROUP) {
                    let j =
                        if is_backward { columns.end - GROUP - step } else { columns.start + step };
                    let group = ColumnGroup {
                        entries: &a.entries[j * a.stride..],
                        stride: a.stride,
                        rows: j..rows,
                    };
                    let products =
                        group.multiply(simd, Some((&mut *sum, &factors[j..j + GROUP])), Some(v));
                    sum.add_at(j, products);
                }
            })
        });
    }

    /// Forms w from the shares of `A v`.
    #[inline(always)]
    fn finish_pair<S: Simd>(&mut self, simd: S, next: usize, count: usize, tau: T) {
        let (v, w) = self.pairs.pair(count);
        for (columns, sum) in &self.strips {
            sum.add_to(w, columns.start.max(next));
        }
        let (v, w) = (&v[group_of(next)..], &mut w[group_of(next)..]);
        let along = 0.5 * tau.squared_modulus() * real_dot(simd, v, w);
        for (w, &v) in w.iter_mut().zip(v) {
            *w = tau * *w - v * along;
        }
    }
}

/// Replaces `x`, which is zero before `x[first]`, by the v with `v[first] = 1` for which `Hᴴ x` is a real
/// multiple β of that unit vector. Returns β and τ.
#[inline(always)]
fn reflector<S: Simd, T: Field>(simd: S, x: &mut [T], first: usize) -> (f64, T) {
    let mut head = std::mem::replace(&mut x[first], T::zero());
    let (mut rest, mut unit) = (real_dot(simd, x, x), Scale::default());
    if rest + head.squared_modulus() < 1e-250 {
        // Squares are lost to underflow.
        unit.exponent = -600;
        head = head.map_parts(|part| unit.apply(part));
        unit.apply_to(cast_slice_mut(x));
        rest = real_dot(simd, x, x);
    }
    if rest == 0.0 && head.parts()[1] == 0.0 {
        x[first] = T::one();
        return (unit.undo(head.real_part()), T::zero());
    }
    let beta = -(head.squared_modulus() + rest).sqrt().copysign(head.real_part());
    let pivot = head - T::from(beta);
    let factor =
        if T::PARTS == 1 { T::one() / pivot } else { pivot.conjugate() / pivot.squared_modulus() };
    for entry in x.iter_mut() {
        *entry *= factor;
    }
    x[first] = T::one();
    (unit.undo(beta), -pivot / beta)
}
