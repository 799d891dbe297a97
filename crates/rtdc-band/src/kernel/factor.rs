//! `A - σB = Uᴴ D⁻¹ U` without pivoting, which keeps the band and has no branch.
//!
//! The negative pivots count the eigenvalues below σ. A small pivot makes later entries grow, and the
//! factors are then those of a matrix that differs by the rounding of that growth.

use rtdc_core::arithmetic::{Field, Simd};
use rtdc_core::{Context, Stop, with_simd};

use super::numbers::{EachLane, Numbers, Reals, Slot};
use super::storage::{Factors, Slots};
use super::with_width;
use crate::pencil::ScaledPencil;

/// So many pivots cannot take their product out of range.
const PIVOTS_PER_RESCALING: usize = 4;
/// Multiply-adds between two polls.
const POLLED_WORK: usize = 1 << 22;

#[derive(Clone, Copy, Default)]
pub struct Shifts {
    pub values: EachLane,
    /// In two words, this times the square of each row's weight is taken from its diagonal entry.
    pub leans: EachLane,
    /// And so is this, which serves as a second word of the shift.
    pub tails: EachLane,
}

/// What the pivots tell.
#[derive(Clone, Copy, Default)]
pub struct Inertia {
    pub negatives: EachLane,
    /// The determinant is `factor × 2^exponent`. The factor is not normal if the pass broke down.
    pub factors: EachLane,
    pub exponents: EachLane,
    /// The largest sum of the sizes of the terms that were taken from a pivot.
    pub growth: EachLane,
}

/// The rows that a count eliminates before it moves the last bandwidth of them back to the start.
pub fn window_rows(width: usize) -> usize {
    (6 * width).max(64)
}

/// Keeps no factors, so it takes O(b²) memory.
pub fn inertia<T: Field, const W: usize>(
    pencil: &ScaledPencil<T>,
    shifts: &Shifts,
    context: Context<'_>,
) -> Result<Inertia, Stop> {
    let mut window = Slots::<T, W>::default();
    let rows = pencil.order.min(window_rows(pencil.width)) + pencil.width + 1;
    eliminate(pencil, shifts, window.sized(rows * (pencil.width + 1)), context)
}

/// Does nothing if `factors` are those of these shifts already.
pub fn factor<T: Field, const W: usize>(
    pencil: &ScaledPencil<T>,
    shifts: EachLane,
    factors: &mut Factors<T, W>,
    context: Context<'_>,
) -> Result<(), Stop> {
    if factors.shifts.take() != Some(shifts) {
        let slots = factors.slots.sized((pencil.order + pencil.width + 1) * (pencil.width + 1));
        // In a cluster that fills the grid of doubles, any one of them may be an eigenvalue.
        let tails = shifts.map(|shift| 0.2837 * f64::EPSILON * shift);
        eliminate(pencil, &Shifts { values: shifts, tails, ..Shifts::default() }, slots, context)?;
    }
    factors.shifts = Some(shifts);
    Ok(())
}

/// `slots` has a row of scratch, a bandwidth of empty rows, and then those that are filled.
#[inline(never)]
fn eliminate<T: Field, const W: usize>(
    pencil: &ScaledPencil<T>,
    shifts: &Shifts,
    slots: &mut [[Slot<T>; W]],
    context: Context<'_>,
) -> Result<Inertia, Stop> {
    #[inline(always)]
    fn of_width<S: Simd, T: Field, const V: usize, const W: usize>(
        zero: Reals<S, V, W>,
        (pencil, shifts): (&ScaledPencil<T>, &Shifts),
        slots: &mut [[Slot<T>; W]],
        context: Context<'_>,
    ) -> Result<Inertia, Stop> {
        with_width!(pencil, |width| all_rows(zero, (pencil, width, shifts), slots, context))
    }
    with_simd!(pencil.arch, |simd| of_width(Reals::zero(simd), (pencil, shifts), slots, context))
}

#[inline(always)]
fn all_rows<S: Simd, T: Field, const V: usize, const W: usize>(
    zero: Reals<S, V, W>,
    (pencil, width, shifts): (&ScaledPencil<T>, usize, &Shifts),
    slots: &mut [[Slot<T>; W]],
    context: Context<'_>,
) -> Result<Inertia, Stop> {
    let (stride, reach) = (width + 1, width * (width + 1));
    let (multipliers, rows) = slots.split_at_mut(stride);
    let multipliers = &mut multipliers[..width];
    rows[..reach].fill([[T::zero(); _]; W]);
    let (plain, like) = (zero.high(), Numbers::<S, T, V, W>::real(zero));
    let (shift, lean) = (plain.loaded(&shifts.values), plain.loaded(&shifts.leans));
    let floor = zero.filled(pencil.pivot_floor());
    // In memory, they leave the registers to the numbers that each row waits for.
    let mut tallies = [plain, plain, plain, plain.filled(1.0)];
    let [negatives, exponents, growth, determinant] = std::hint::black_box(&mut tallies);
    let has_mass = pencil.mass.is_some();
    let (mut first, mut at, mut unpolled) = (0, 0, 0);
    let most = (POLLED_WORK / (W * W * (width + 4) * (width + 4))).max(1);
    while first < pencil.order {
        if at + reach == rows.len() {
            rows.copy_within(at.., 0);
            at = 0;
        }
        let count = ((rows.len() - at - reach) / stride).min(pencil.order - first).min(most);
        unpolled += count;
        if unpolled >= most {
            context.poll(POLLED_WORK)?;
            unpolled = 0;
        }
        // Carried past the calls above, it would live on the stack.
        let mut inverse = like.load(&rows[at + reach - stride]).re;
        for (offset, (a, mass)) in pencil.rows(first..first + count, width).enumerate() {
            let (index, mass) = (first + offset, has_mass.then_some(&mass[width..]));
            let (above, own) = rows[at..][..reach + stride].split_at_mut(reach);
            let row = Row { like, shift, a: &a[width..], mass, above, width };
            let mut pivot = match row.mass {
                Some(_) => row.entry(0).re,
                None => row.entry(0).re + -zero.loaded(&shifts.values),
            };
            if const { W > 1 } {
                let weight = super::product::weight(pencil, index, shift);
                pivot = pivot.minus_product(lean * weight, weight) + -zero.loaded(&shifts.tails);
            }
            let mut taken = plain;
            for k in 0..width - 1 {
                let (inverse, entry) =
                    (like.load(&above[k * stride]), like.load(&above[k * width + width]));
                reduce((&mut pivot, &mut taken), entry, inverse.re).store(&mut multipliers[k]);
            }
            // The last inverse is still in a register, and each row waits for it.
            let nearest = like.load(&above[width * width]);
            reduce((&mut pivot, &mut taken), nearest, inverse).store(&mut multipliers[width - 1]);
            pivot = (pivot.settled() + floor).settled();
            inverse = pivot.recip();
            Numbers::<S, T, V, W>::real(inverse).store(&mut own[0]);
            *negatives = *negatives + pivot.high().negatives();
            *growth = growth.max(taken);
            *determinant = *determinant * pivot.high();
            if index % PIVOTS_PER_RESCALING == 0 {
                *exponents = *exponents + determinant.exponent();
                *determinant = *determinant * determinant.normaliser();
            }

            let mut end = width + 1;
            while const { W == 1 && T::PARTS * V == 1 } && end > 8 {
                end -= 8;
                row.fill::<8>(end, multipliers, own);
            }
            while const { W == 1 && T::PARTS * V <= 2 } && end > 4 {
                end -= 4;
                row.fill::<4>(end, multipliers, own);
            }
            while const { W == 1 || T::PARTS * V == 1 } && end > 2 {
                end -= 2;
                row.fill::<2>(end, multipliers, own);
            }
            for column in 1..end {
                row.fill::<1>(column, multipliers, own);
            }
            at += stride;
        }
        first += count;
    }
    Ok(Inertia {
        negatives: negatives.to_array(),
        factors: determinant.to_array(),
        exponents: exponents.to_array(),
        growth: growth.to_array(),
    })
}

/// Takes `|entry|² × inverse` from the pivot, adds its size to `taken`, and returns the multiplier.
#[inline(always)]
fn reduce<S: Simd, T: Field, const V: usize, const W: usize>(
    (pivot, taken): (&mut Reals<S, V, W>, &mut Reals<S, V>),
    entry: Numbers<S, T, V, W>,
    inverse: Reals<S, V, W>,
) -> Numbers<S, T, V, W> {
    let scaled = entry.times(inverse);
    if const { W == 1 } {
        // The pivot then waits for one operation on the inverse, not two.
        let square = entry.squared_modulus();
        *pivot = pivot.minus_times(square, inverse);
        *taken = square.high().mul_add(inverse.high().abs(), *taken);
        return scaled.conjugate();
    }
    *pivot = pivot.minus_times(scaled.re, entry.re);
    let mut term = scaled.re.high() * entry.re.high();
    if const { T::PARTS == 2 } {
        *pivot = pivot.minus_times(scaled.im, entry.im);
        term = scaled.im.high().mul_add(entry.im.high(), term);
    }
    *taken = *taken + term.abs();
    scaled.conjugate()
}

/// A row of `A - σB` from its diagonal on, and the bandwidth of rows of U above it.
#[derive(Clone, Copy)]
struct Row<'a, S: Simd, T, const V: usize, const W: usize> {
    like: Numbers<S, T, V, W>,
    shift: Reals<S, V>,
    a: &'a [T],
    mass: Option<&'a [T]>,
    above: &'a [[Slot<T>; W]],
    width: usize,
}

impl<S: Simd, T: Field, const V: usize, const W: usize> Row<'_, S, T, V, W> {
    /// Without a mass, the diagonal entry lacks its shift.
    #[inline(always)]
    fn entry(&self, column: usize) -> Numbers<S, T, V, W> {
        let entry = self.like.filled(self.a[column]);
        match self.mass {
            Some(mass) => entry.minus_product(self.shift, self.like.high().filled(mass[column])),
            None => entry,
        }
    }

    /// Computes `N` entries of U from column `first` on, which share the loads of each multiplier.
    #[inline(always)]
    fn fill<const N: usize>(
        &self,
        first: usize,
        multipliers: &[[Slot<T>; W]],
        own: &mut [[Slot<T>; W]],
    ) {
        let mut sums = [self.like; N];
        for (k, sum) in sums.iter_mut().enumerate() {
            *sum = self.entry(first + k);
        }
        // From one row above to the next, a column moves one slot to the left.
        let (mut at, multipliers) = (first * (self.width + 1) + self.width, &multipliers[first..]);
        // The farthest rows reach only the first of these columns.
        for reach in 1..N {
            self.subtract(&mut sums[..reach], &multipliers[reach - 1], &self.above[at..]);
            at += self.width;
        }
        for multiplier in &multipliers[N - 1..] {
            self.subtract(&mut sums, multiplier, &self.above[at..]);
            at += self.width;
        }
        for (sum, slot) in sums.iter().zip(&mut own[first..][..N]) {
            sum.settled().store(slot);
        }
    }

    #[inline(always)]
    fn subtract(
        &self,
        sums: &mut [Numbers<S, T, V, W>],
        multiplier: &[Slot<T>; W],
        entries: &[[Slot<T>; W]],
    ) {
        let (multiplier, entries) = (self.like.load(multiplier), &entries[..sums.len()]);
        for k in 0..sums.len() {
            sums[k] = sums[k].minus_times(multiplier, self.like.load(&entries[k]));
        }
    }
}
