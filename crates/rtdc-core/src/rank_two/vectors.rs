//! The direct eigenvectors (section 6 of the paper), and an O(k²) measure of their quality.
//!
//! ```text
//! Z[i, j] = wᵢ·yⱼ / (dᵢ − λⱼ) × scaleⱼ,      M(λⱼ) yⱼ = 0
//! ```
//!
//! Nothing makes these columns orthogonal when roots are close. Forming `ZᵀZ` would cost k³, so
//! the guard applies `ZᵀZ − I` to a few fixed pseudo-random vectors instead: the mean square of
//! entry `j` of the results estimates `‖(ZᵀZ − I) eⱼ‖²`.

use super::sums::{Pair, dot};
use super::{Equation, Root, over_chunks};
use crate::Context;
use crate::arithmetic::{GROUP, Lanes, Simd, padded};
use crate::with_simd;

/// With eight probes, a column's estimate is ten times too low about once in ten million.
const PROBES: usize = 8;
/// Terms summed apart before they join the total, which keeps the guard's own rounding near 2ε.
const BLOCK: usize = 32;
/// Entries of `Z` that make a task worth handing to another thread.
const TASK_ENTRIES: usize = 1 << 16;

/// The k × k eigenvector matrix of the undeflated slots, held as O(k) numbers.
#[derive(Clone, Debug)]
pub struct DirectVectors {
    len: usize,
    signs: [f64; 2],
    /// By row, padded to whole groups: the pole and the two entries of `w`.
    rows: [Vec<f64>; 3],
    /// By column, padded likewise: the fields of [`RootColumn`] in order.
    columns: [Vec<f64>; 7],
}

/// The worst column's distance from an orthonormal eigenvector, in units of ε. Never NaN.
#[derive(Clone, Copy, Debug)]
pub struct Defects {
    /// An estimate of `‖(ZᵀZ − I) eⱼ‖`.
    pub orthogonality: f64,
    /// `‖A zⱼ − λⱼ zⱼ‖` over the power of two just below `max(|d|, |β|‖v‖²)`.
    pub residual: f64,
}

#[derive(Clone, Copy)]
struct PoleRow<S: Simd> {
    index: Lanes<S>,
    pole: Lanes<S>,
    weights: Pair<S>,
}

#[derive(Clone, Copy)]
struct RootColumn<S: Simd> {
    origin_index: Lanes<S>,
    origin: Lanes<S>,
    offset: Lanes<S>,
    direction: Pair<S>,
    origin_entry: Lanes<S>,
    scale: Lanes<S>,
}

/// Every reader of `Z` goes through this, so the guard sees the very numbers that are used.
#[inline(always)]
fn entry<S: Simd>(row: PoleRow<S>, column: RootColumn<S>) -> Lanes<S> {
    let quotient =
        dot(row.weights, column.direction) / ((row.pole - column.origin) - column.offset);
    let at_origin = row.index.le(column.origin_index).and(column.origin_index.le(row.index));
    at_origin.select(column.origin_entry, quotient) * column.scale
}

/// A vector of consecutive numbers if `RUN`, or else one number in every lane.
#[inline(always)]
fn fetch<S: Simd, const RUN: bool>(simd: S, numbers: &[f64], at: usize) -> Lanes<S> {
    if RUN { Lanes::load(simd, numbers, at) } else { Lanes::splat(simd, numbers[at]) }
}

impl DirectVectors {
    pub(super) fn new(equation: &Equation, roots: &[Root], context: Context<'_>) -> Self {
        let (poles, len) = (&equation.poles, roots.len());
        let table = |number: &dyn Fn(usize) -> f64| {
            (0..padded(len)).map(|i| number(i.min(len - 1))).collect()
        };
        let mut vectors = Self {
            len,
            signs: equation.signs,
            rows: [
                table(&|i| poles[i].at),
                table(&|i| poles[i].row[0]),
                table(&|i| poles[i].row[1]),
            ],
            columns: [
                table(&|j| roots[j].origin as f64),
                table(&|j| poles[roots[j].origin].at),
                table(&|j| roots[j].offset),
                table(&|j| roots[j].direction[0]),
                table(&|j| roots[j].direction[1]),
                table(&|j| roots[j].origin_entry),
                table(&|_| 1.0),
            ],
        };
        let squares = vectors.product::<1, true, true>(&vec![[0.0]; len], context);
        for (scale, [square]) in vectors.columns[6].iter_mut().zip(squares) {
            *scale = square.sqrt().recip();
        }
        vectors
    }

    #[inline(always)]
    fn row<S: Simd, const RUN: bool>(&self, simd: S, i: usize) -> PoleRow<S> {
        let [pole, a, b] = &self.rows;
        PoleRow {
            index: if RUN { Lanes::counting_from(simd, i) } else { Lanes::splat(simd, i as f64) },
            pole: fetch::<S, RUN>(simd, pole, i),
            weights: [fetch::<S, RUN>(simd, a, i), fetch::<S, RUN>(simd, b, i)],
        }
    }

    #[inline(always)]
    fn column<S: Simd, const RUN: bool>(&self, simd: S, j: usize) -> RootColumn<S> {
        let [origin_index, origin, offset, x, y, origin_entry, scale] = &self.columns;
        RootColumn {
            origin_index: fetch::<S, RUN>(simd, origin_index, j),
            origin: fetch::<S, RUN>(simd, origin, j),
            offset: fetch::<S, RUN>(simd, offset, j),
            direction: [fetch::<S, RUN>(simd, x, j), fetch::<S, RUN>(simd, y, j)],
            origin_entry: fetch::<S, RUN>(simd, origin_entry, j),
            scale: fetch::<S, RUN>(simd, scale, j),
        }
    }

    /// The entry in row `i` and column `j`.
    #[inline(always)]
    pub fn entry<S: Simd>(&self, simd: S, i: usize, j: usize) -> f64 {
        entry(self.row::<S, false>(simd, i), self.column::<S, false>(simd, j)).to_array()[0]
    }

    /// A vector of the entries of row `i`, from column `j` on, which is a multiple of its length.
    #[inline(always)]
    pub fn along_row<S: Simd>(&self, simd: S, i: usize, j: usize) -> Lanes<S> {
        entry(self.row::<S, false>(simd, i), self.column::<S, true>(simd, j))
    }

    /// Likewise the entries of column `j`, from row `i` on.
    #[inline(always)]
    pub fn down_column<S: Simd>(&self, simd: S, i: usize, j: usize) -> Lanes<S> {
        entry(self.row::<S, true>(simd, i), self.column::<S, false>(simd, j))
    }

    /// `Zᵀ X` for a k × N matrix `X`.
    pub fn transposed_product<const N: usize>(
        &self,
        x: &[[f64; N]],
        context: Context<'_>,
    ) -> Vec<[f64; N]> {
        self.product::<N, true, false>(x, context)
    }

    /// `Z X`, or `Zᵀ X` if `TRANSPOSE`. With `SQUARES`, sums of squared entries instead.
    fn product<const N: usize, const TRANSPOSE: bool, const SQUARES: bool>(
        &self,
        x: &[[f64; N]],
        context: Context<'_>,
    ) -> Vec<[f64; N]> {
        let mut result = vec![[0.0; N]; padded(self.len)];
        let task_len = padded(TASK_ENTRIES / self.len.max(1)).max(GROUP);
        over_chunks(&mut result, task_len, context, |first, out| {
            with_simd!(context.tuning.arch, |simd| self
                .product_rows::<_, N, TRANSPOSE, SQUARES>(simd, x, first, out));
            0
        });
        result.truncate(self.len);
        result
    }

    /// The rows of that product from `first` on.
    #[inline(always)]
    fn product_rows<S: Simd, const N: usize, const TRANSPOSE: bool, const SQUARES: bool>(
        &self,
        simd: S,
        x: &[[f64; N]],
        first: usize,
        out: &mut [[f64; N]],
    ) {
        let zero = Lanes::splat(simd, 0.0);
        for (group, out) in out.chunks_mut(Lanes::<S>::LEN).enumerate() {
            let at = first + group * Lanes::<S>::LEN;
            let (rows, columns) = (self.row::<S, true>(simd, at), self.column::<S, true>(simd, at));
            let mut totals = [zero; N];
            for (block, x) in x.chunks(BLOCK).enumerate() {
                let mut sums = [zero; N];
                for (inner, x) in (block * BLOCK..).zip(x) {
                    let z = if TRANSPOSE {
                        entry(self.row::<S, false>(simd, inner), columns)
                    } else {
                        entry(rows, self.column::<S, false>(simd, inner))
                    };
                    for (sum, &x) in sums.iter_mut().zip(x) {
                        *sum = z.mul_add(if SQUARES { z } else { z.filled(x) }, *sum);
                    }
                }
                for (total, sum) in totals.iter_mut().zip(sums) {
                    *total += sum;
                }
            }
            for (p, total) in totals.into_iter().enumerate() {
                for (out, value) in out.iter_mut().zip(total.to_array()) {
                    out[p] = value;
                }
            }
        }
    }

    /// Measures the columns as they are computed.
    pub fn defects(&self, context: Context<'_>) -> Defects {
        let [_, a, b] = &self.rows;
        let probes: Vec<[f64; PROBES]> =
            (0..self.len).map(|j| std::array::from_fn(|p| probe(j * PROBES + p))).collect();
        let images = self.product::<PROBES, false, false>(&probes, context);
        // The two columns of W ride along, as the residual needs Wᵀ Z.
        let extended: Vec<[f64; PROBES + 2]> = (0..self.len)
            .map(|i| {
                std::array::from_fn(|p| {
                    if p < PROBES { images[i][p] } else { [a[i], b[i]][p - PROBES] }
                })
            })
            .collect();
        let returned = self.transposed_product(&extended, context);

        let inner = |u: &[f64], v: &[f64]| (0..self.len).map(|i| u[i] * v[i]).sum::<f64>();
        let gram = [inner(a, a), inner(a, b), inner(b, b)];
        let [origin_index, _, offset, x, y, origin_entry, scale] = &self.columns;
        let worse = |worst: f64, new: f64| {
            if new.is_nan() { f64::INFINITY } else { worst.max(new / f64::EPSILON) }
        };
        let mut defects = Defects { orthogonality: 0.0, residual: 0.0 };
        for (j, (back, probe)) in returned.iter().zip(&probes).enumerate() {
            let square: f64 =
                back.iter().zip(probe).map(|(back, probe)| (back - probe).powi(2)).sum();
            defects.orthogonality = worse(defects.orthogonality, (square / PROBES as f64).sqrt());

            // A z − λ z = W (y + S Wᵀ z), and what the origin's own entry departs from the formula.
            let r = [
                x[j] * scale[j] + self.signs[0] * back[PROBES],
                y[j] * scale[j] + self.signs[1] * back[PROBES + 1],
            ];
            let square =
                gram[0] * r[0] * r[0] + 2.0 * gram[1] * r[0] * r[1] + gram[2] * r[1] * r[1];
            let origin = origin_index[j] as usize;
            let departure =
                (offset[j] * origin_entry[j] + a[origin] * x[j] + b[origin] * y[j]) * scale[j];
            defects.residual = worse(defects.residual, square.abs().sqrt() + departure.abs());
        }
        defects
    }
}

/// A pseudo-random number of mean 0 and variance 1. None is small, so a single bad pair of
/// columns cannot hide, and their sizes vary, so two cannot cancel.
fn probe(index: usize) -> f64 {
    const ODD: u64 = 0x9e37_79b9_7f4a_7c15;
    let bits = (0..3).fold(index as u64 + 1, |bits, _| (bits ^ bits >> 29).wrapping_mul(ODD));
    let size = 0.74 + 0.5 * f64::from((bits >> 31) as u32) / f64::from(u32::MAX);
    if bits >> 63 == 0 { size } else { -size }
}
