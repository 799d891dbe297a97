//! Products with `A - σB`, and the other passes of a Newton step.

use rtdc_core::arithmetic::{Field, Simd};
use rtdc_core::with_simd;

use super::numbers::{EachLane, Numbers, Reals, Slot, parts};
use super::storage::LaneVectors;
use super::with_width;
use crate::pencil::ScaledPencil;

/// Everything here is stored in one word.
const W: usize = 1;
/// One row of every lane's vector.
type Entries<T> = [Slot<T>; W];

/// A bias of so many times `Σ |a| |x|` keeps all partial sums within a factor of two of each other.
pub const BIAS: f64 = 3.25;
const STRIP: usize = 64;

/// How the bias of each row is found. It also bounds the rounding.
#[derive(Clone, Copy, PartialEq)]
pub enum Bias {
    /// From the largest entry of `x` in a strip of rows, which is cheap.
    ByStrip,
    /// From the row's own terms, which a graded matrix needs.
    ByRow,
}

/// Sums over `x` and its residual `r`.
#[derive(Clone, Copy, Default)]
pub struct Residual {
    /// `xᴴr`.
    pub moment: EachLane,
    /// `xᴴB x`, right to the last bit or two.
    pub mass: EachLane,
    /// `xᴴx` and `rᴴr`.
    pub square: EachLane,
    pub residual_square: EachLane,
    /// A bound on the squared norm of `(|A| + |σ| |B|) |x|`.
    pub terms_square: EachLane,
}

/// Sums over a `step`, and over what remains of the residual after it.
#[derive(Clone, Copy, Default)]
pub struct Remainder {
    /// The squared norm of `r - (A - θB) step`.
    pub square: EachLane,
    /// `stepᴴstep`, `stepᴴB step`, and the first with each row times its weight.
    pub step_square: EachLane,
    pub step_mass: EachLane,
    pub weighted_square: EachLane,
}

/// `r = (A - σB) x` and, if there is a mass, `y = B x`: summed in two words, and rounded once.
#[inline(never)]
pub fn residual<T: Field>(
    pencil: &ScaledPencil<T>,
    (shifts, bias): (&EachLane, Bias),
    x: &LaneVectors<T>,
    (r, y): (&mut LaneVectors<T>, &mut LaneVectors<T>),
) -> Residual {
    #[inline(always)]
    fn of_width<S: Simd, T: Field, const V: usize>(
        shift: Reals<S, V>,
        (pencil, bias): (&ScaledPencil<T>, Bias),
        x: &[Entries<T>],
        (r, y): (&mut [Entries<T>], &mut [Entries<T>]),
    ) -> Residual {
        with_width!(pencil, |width| residual_rows(shift, (pencil, width, bias), x, (r, y)))
    }
    let y = if pencil.mass.is_some() { y.rows_mut(pencil) } else { &mut [] };
    let (x, r) = (x.padded(), r.rows_mut(pencil));
    with_simd!(pencil.arch, |simd| of_width(
        Reals::zero(simd).loaded(shifts),
        (pencil, bias),
        x,
        (r, y)
    ))
}

#[inline(always)]
fn residual_rows<S: Simd, T: Field, const V: usize>(
    shift: Reals<S, V>,
    (pencil, width, bias): (&ScaledPencil<T>, usize, Bias),
    x: &[Entries<T>],
    (r, y): (&mut [Entries<T>], &mut [Entries<T>]),
) -> Residual {
    let zero = shift.filled(0.0);
    let like = Numbers::<S, T, V>::real(zero);
    let [mut moment, mut mass, mut lost, mut square, mut of_residual, mut of_terms] = [zero; 6];
    for (first, r) in (0..).step_by(STRIP).zip(r.chunks_mut(STRIP)) {
        let x = &x[first..][..r.len() + 2 * width];
        let largest = if bias == Bias::ByStrip { Some(largest_size(like, x)) } else { None };
        let rows = pencil.rows(first..first + r.len(), width).zip(x.windows(2 * width + 1));
        for (offset, (((a, of_mass), window), r)) in rows.zip(&mut *r).enumerate() {
            let index = first + offset;
            let (high, mut low, mut terms) =
                exact_product(like, (a, pencil.a.sums[index], width), window, largest);
            let mut leading = like.load(&window[width]);
            if let Some(matrix) = &pencil.mass {
                let (high, mass_low, mass_terms) =
                    exact_product(like, (of_mass, matrix.sums[index], width), window, largest);
                (leading, low) = (high, low.minus_product(shift, mass_low));
                parts!(like, high.re + mass_low.re, high.im + mass_low.im).store(&mut y[index]);
                terms = mass_terms.mul_add(shift.abs(), terms);
            }
            parts!(
                like,
                high.re.minus_exact_product(shift, leading.re) + low.re,
                high.im.minus_exact_product(shift, leading.im) + low.im
            )
            .store(r);
            of_terms = terms.mul_add(terms, of_terms);
        }
        // These sums would crowd the products out of the registers.
        let massed = if pencil.mass.is_some() { &y[first..] } else { &x[width..] };
        for ((own, massed), entry) in x[width..].iter().zip(massed).zip(&*r) {
            let (own, massed, entry) = (like.load(own), like.load(massed), like.load(entry));
            (moment, square) = (own.dot_onto(entry, moment), own.dot_onto(own, square));
            of_residual = entry.dot_onto(entry, of_residual);
            let sum = own.dot_onto(massed, mass);
            (lost, mass) = (lost + own.dot_onto(massed, mass - sum), sum);
        }
    }
    let mass = (mass + lost).to_array();
    Residual {
        moment: moment.to_array(),
        mass,
        square: if pencil.mass.is_some() { square.to_array() } else { mass },
        residual_square: of_residual.to_array(),
        terms_square: of_terms.to_array(),
    }
}

#[inline(always)]
fn largest_size<S: Simd, T: Field, const V: usize>(
    zero: Numbers<S, T, V>,
    x: &[Entries<T>],
) -> Reals<S, V> {
    let mut most = [zero.re, zero.load(&x[x.len() - 1]).size()];
    for [even, odd] in x.as_chunks().0 {
        most = [most[0].max(zero.load(even).size()), most[1].max(zero.load(odd).size())];
    }
    most[0].max(most[1])
}

/// A row times a window of `x` as the sum of two words, and a bound on `Σ |a| |x|`.
#[inline(always)]
fn exact_product<S: Simd, T: Field, const V: usize>(
    zero: Numbers<S, T, V>,
    (row, sum_of_sizes, width): (&[T], f64, usize),
    window: &[Entries<T>],
    largest: Option<Reals<S, V>>,
) -> (Numbers<S, T, V>, Numbers<S, T, V>, Reals<S, V>) {
    /// Beside the bias, the difference of two partial sums is exact, and so is the error of each.
    #[inline(always)]
    fn subtract<S: Simd, const V: usize>(
        sum: &mut [Reals<S, V>; 2],
        a: Reals<S, V>,
        x: Reals<S, V>,
    ) {
        let next = sum[0].minus_product(a, x);
        *sum = [next, sum[1] + (sum[0] - next).minus_exact_product(a, x)];
    }
    #[inline(always)]
    fn subtract_term<S: Simd, T: Field, const V: usize>(
        [re, im]: &mut [[Reals<S, V>; 2]; 2],
        a: Numbers<S, T, V>,
        x: Numbers<S, T, V>,
    ) {
        subtract(re, a.re, x.re);
        if const { T::PARTS == 2 } {
            subtract(re, -a.im, x.im);
            subtract(im, a.re, x.im);
            subtract(im, a.im, x.re);
        }
    }
    let mut terms = zero.re;
    if let Some(largest) = largest {
        terms = largest * largest.filled(sum_of_sizes);
    } else {
        for (&a, x) in row.iter().zip(window) {
            terms = zero.filled(a).size().mul_add(zero.load(x).size(), terms);
        }
    }
    // In a long row the two sides of the diagonal are summed apart, or each term would wait for the last.
    let (bias, apart) = (terms * terms.filled(BIAS), if width > 2 { width } else { 0 });
    // The compiler drops an addition to -0, and not one to 0.
    let [mut left, mut right] = [[[bias, bias.filled(-0.0)]; 2]; 2];
    for k in 0..apart {
        subtract_term(&mut left, zero.filled(row[k]), zero.load(&window[k]));
        subtract_term(
            &mut right,
            zero.filled(row[width + 1 + k]),
            zero.load(&window[width + 1 + k]),
        );
    }
    for k in apart..2 * width + 1 - apart {
        subtract_term(&mut left, zero.filled(row[k]), zero.load(&window[k]));
    }
    let mut high = parts!(zero, bias - left[0][0], bias - left[1][0]);
    let mut low = parts!(zero, -left[0][1], -left[1][1]);
    if apart > 0 {
        high = parts!(zero, high.re + (bias - right[0][0]), high.im + (bias - right[1][0]));
        low = parts!(zero, low.re - right[0][1], low.im - right[1][1]);
    }
    (high, low, terms)
}

/// A bound on how much of `|x[index]|` goes into `(|A| + |σ| |B|) |x|`.
#[inline(always)]
pub(super) fn weight<S: Simd, T: Field, const V: usize>(
    pencil: &ScaledPencil<T>,
    index: usize,
    shift: Reals<S, V>,
) -> Reals<S, V> {
    let [of_a, of_mass] = pencil.weights(index);
    shift.abs().mul_add(shift.filled(of_mass), shift.filled(of_a))
}

/// What remains of `r` after `step`, for the eigenvalues `values`.
#[inline(never)]
pub fn remainder<T: Field>(
    pencil: &ScaledPencil<T>,
    values: &EachLane,
    r: &LaneVectors<T>,
    step: &LaneVectors<T>,
) -> Remainder {
    #[inline(always)]
    fn of_width<S: Simd, T: Field, const V: usize>(
        value: Reals<S, V>,
        pencil: &ScaledPencil<T>,
        r: &[Entries<T>],
        step: &[Entries<T>],
    ) -> Remainder {
        with_width!(pencil, |width| remainder_rows(value, (pencil, width), r, step))
    }
    let (r, step) = (r.rows(pencil), step.padded());
    with_simd!(pencil.arch, |simd| of_width(Reals::zero(simd).loaded(values), pencil, r, step))
}

#[inline(always)]
fn remainder_rows<S: Simd, T: Field, const V: usize>(
    value: Reals<S, V>,
    (pencil, width): (&ScaledPencil<T>, usize),
    r: &[Entries<T>],
    step: &[Entries<T>],
) -> Remainder {
    #[inline(always)]
    fn minus_row<S: Simd, T: Field, const V: usize>(
        mut sum: Numbers<S, T, V>,
        row: &[T],
        window: &[Entries<T>],
    ) -> Numbers<S, T, V> {
        let (width, mut right) = (row.len() / 2, sum.filled(T::zero()));
        for k in 0..width {
            sum = sum.minus_times(sum.filled(row[k]), sum.load(&window[k]));
            right =
                right.minus_times(sum.filled(row[width + 1 + k]), sum.load(&window[width + 1 + k]));
        }
        sum = sum.minus_times(sum.filled(row[width]), sum.load(&window[width]));
        parts!(sum, sum.re + right.re, sum.im + right.im)
    }
    let zero = value.filled(0.0);
    let like = Numbers::<S, T, V>::real(zero);
    let [mut square, mut of_step, mut in_mass, mut weighted] = [zero; 4];
    let rows = pencil.rows(0..r.len(), width).zip(step.windows(2 * width + 1));
    for (index, (((a, mass), window), r)) in rows.zip(r).enumerate() {
        let own = like.load(&window[width]);
        let opposite = match pencil.mass {
            Some(_) => minus_row(like, mass, window),
            None => parts!(like, -own.re, -own.im),
        };
        let rest = minus_row(like.load(r), a, window).minus_product(value, opposite);
        let heavy = own.times(weight(pencil, index, value));
        (square, of_step) = (rest.dot_onto(rest, square), own.dot_onto(own, of_step));
        (in_mass, weighted) = (own.dot_onto(opposite, in_mass), heavy.dot_onto(heavy, weighted));
    }
    Remainder {
        square: square.to_array(),
        step_square: of_step.to_array(),
        step_mass: (-in_mass).to_array(),
        weighted_square: weighted.to_array(),
    }
}

/// The passes that remove parts along a single vector.
pub mod project {
    use super::*;

    /// Takes `moves` times `y` from `r`, and copies it to `step`.
    #[inline(never)]
    pub fn residual<T: Field>(
        pencil: &ScaledPencil<T>,
        (moves, y): (&EachLane, &LaneVectors<T>),
        r: &mut LaneVectors<T>,
        step: &mut LaneVectors<T>,
    ) {
        let rows = r.rows_mut(pencil).iter_mut().zip(step.rows_mut(pencil)).zip(y.rows(pencil));
        with_simd!(pencil.arch, |simd| {
            let like = Numbers::<_, T, _>::real(Reals::zero(simd));
            let moves = like.re.loaded(moves);
            for ((r, step), y) in rows {
                let entry = like.load(r).minus_product(moves, like.load(y));
                entry.store(r);
                entry.store(step);
            }
        })
    }

    /// Makes `step` B-orthogonal to `x`, and takes it from `x`. `y` is `B x` if there is a mass, and
    /// `mass` is `xᴴB x`. Returns `Re xᴴB step`, which rounding leaves.
    #[inline(never)]
    pub fn step<T: Field>(
        pencil: &ScaledPencil<T>,
        (mass, y): (&EachLane, &LaneVectors<T>),
        x: &mut LaneVectors<T>,
        step: &mut LaneVectors<T>,
    ) -> EachLane {
        let y = pencil.mass.as_ref().map(|_| y.rows(pencil));
        let (x, step) = (x.rows_mut(pencil), step.rows_mut(pencil));
        with_simd!(pencil.arch, |simd| {
            let like = Numbers::<_, T, _>::real(Reals::zero(simd));
            let (mut along, mut left) = (like, like.re);
            for (y, step) in y.unwrap_or(x).iter().zip(&*step) {
                along = along.minus_times(like.load(y).conjugate(), like.load(step));
            }
            along = along.times(-like.re.loaded(mass).recip());
            for (index, (x, step)) in x.iter_mut().zip(step).enumerate() {
                let own = like.load(x);
                let entry = like.load(step).minus_times(along, own);
                entry.store(step);
                parts!(like, own.re - entry.re, own.im - entry.im).store(x);
                left = match y {
                    Some(y) => like.load(&y[index]).dot_onto(entry, left),
                    None => own.dot_onto(entry, left),
                };
            }
            left.to_array()
        })
    }
}
