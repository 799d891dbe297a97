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

/// Keeps no factors, so it takes O(b²) memory. Only a pencil that [`pairs_batches`] may have two.
pub fn inertia<T: Field, const W: usize, const C: usize>(
    pencil: &ScaledPencil<T>,
    batches: &[Shifts; C],
    context: Context<'_>,
) -> Result<[Inertia; C], Stop> {
    let mut windows = [(); C].map(|()| Slots::<T, W>::default());
    let rows = pencil.order.min(window_rows(pencil.width)) + pencil.width + 1;
    let slots = windows.each_mut().map(|window| window.sized(rows * (pencil.width + 1)));
    eliminate(pencil, batches, slots, context)
}

/// Whether a row in one word is so short that a second batch can use the wait for its division.
pub fn pairs_batches<T: Field>(pencil: &ScaledPencil<T>) -> bool {
    T::PARTS == 1 && pencil.width <= 2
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
        eliminate(
            pencil,
            &[Shifts { values: shifts, tails, ..Shifts::default() }],
            [slots],
            context,
        )?;
    }
    factors.shifts = Some(shifts);
    Ok(())
}

/// The `slots` of a batch have a row of scratch, a bandwidth of empty rows, and then those that are filled.
#[inline(never)]
fn eliminate<T: Field, const W: usize, const C: usize>(
    pencil: &ScaledPencil<T>,
    batches: &[Shifts; C],
    slots: [&mut [[Slot<T>; W]]; C],
    context: Context<'_>,
) -> Result<[Inertia; C], Stop> {
    #[inline(always)]
    fn of_width<S: Simd, T: Field, const V: usize, const W: usize, const C: usize>(
        zero: Reals<S, V, W>,
        (pencil, batches): (&ScaledPencil<T>, &[Shifts; C]),
        slots: [&mut [[Slot<T>; W]]; C],
        context: Context<'_>,
    ) -> Result<[Inertia; C], Stop> {
        debug_assert!(C == 1 || pairs_batches(pencil));
        if const { C == 1 } {
            with_width!(pencil, |width| all_rows(zero, (pencil, width, batches), slots, context))
        } else if pencil.width == 1 {
            all_rows(zero, (pencil, 1, batches), slots, context)
        } else {
            all_rows(zero, (pencil, 2, batches), slots, context)
        }
    }
    with_simd!(pencil.arch, |simd| of_width(Reals::zero(simd), (pencil, batches), slots, context))
}

#[inline(always)]
fn all_rows<S: Simd, T: Field, const V: usize, const W: usize, const C: usize>(
    zero: Reals<S, V, W>,
    (pencil, width, batches): (&ScaledPencil<T>, usize, &[Shifts; C]),
    slots: [&mut [[Slot<T>; W]]; C],
    context: Context<'_>,
) -> Result<[Inertia; C], Stop> {
    let (stride, reach) = (width + 1, width * (width + 1));
    let room = slots[0].len() - stride;
    let mut parts = slots.map(|slots| slots[..stride + room].split_at_mut(stride));
    parts.iter_mut().for_each(|(_, rows)| rows[..reach].fill([[T::zero(); _]; W]));
    let (plain, like) = (zero.high(), Numbers::<S, T, V, W>::real(zero));
    let (floor, has_mass) = (zero.filled(pencil.pivot_floor()), pencil.mass.is_some());
    // In memory, they leave the registers to the numbers that each row waits for.
    let mut tallies = [Tallies::new(plain); C];
    let tallies = std::hint::black_box(&mut tallies);
    let (mut first, mut at, mut unpolled) = (0, 0, 0);
    let most = (POLLED_WORK / (W * W * (width + 4) * (width + 4))).max(1);
    while first < pencil.order {
        if at + reach == room {
            parts.iter_mut().for_each(|(_, rows)| rows.copy_within(at.., 0));
            at = 0;
        }
        let count = ((room - at - reach) / stride).min(pencil.order - first).min(most);
        unpolled += count;
        if unpolled >= most {
            context.poll(POLLED_WORK)?;
            unpolled = 0;
        }
        // Carried past the calls above, they would live on the stack.
        let mut inverses = [zero; C];
        for c in 0..C {
            inverses[c] = like.load(&parts[c].1[at + reach - stride]).re;
        }
        for (offset, (a, mass)) in pencil.rows(first..first + count, width).enumerate() {
            let (index, mass) = (first + offset, has_mass.then_some(&mass[width..]));
            // The compiler would not unroll a loop over the batches.
            macro_rules! advance {
                ($c:expr) => {{
                    let ((multipliers, rows), shifts) = (&mut parts[$c], &batches[$c]);
                    let (above, own) = rows[at..][..reach + stride].split_at_mut(reach);
                    let shift = plain.loaded(&shifts.values);
                    let row = Row { like, shift, a: &a[width..], mass, above, width };
                    let (multipliers, mut pivot) =
                        (&mut multipliers[..width], row.diagonal(pencil, index, shifts));
                    let taken = row.reduce(&mut pivot, inverses[$c], multipliers);
                    pivot = (pivot.settled() + floor).settled();
                    inverses[$c] = pivot.recip();
                    Numbers::<S, T, V, W>::real(inverses[$c]).store(&mut own[0]);
                    tallies[$c].add(pivot.high(), taken, index % PIVOTS_PER_RESCALING == 0);
                    row.fill_all(multipliers, own);
                }};
            }
            advance!(0);
            if const { C == 2 } {
                advance!(C - 1);
            }
            at += stride;
        }
        first += count;
    }
    let mut found = [Inertia::default(); C];
    for c in 0..C {
        found[c] = tallies[c].inertia();
    }
    Ok(found)
}

/// An [`Inertia`] under way.
#[derive(Clone, Copy)]
struct Tallies<S: Simd, const V: usize> {
    negatives: Reals<S, V>,
    factors: Reals<S, V>,
    exponents: Reals<S, V>,
    growth: Reals<S, V>,
}

impl<S: Simd, const V: usize> Tallies<S, V> {
    #[inline(always)]
    fn new(zero: Reals<S, V>) -> Self {
        Self { negatives: zero, factors: zero.filled(1.0), exponents: zero, growth: zero }
    }

    #[inline(always)]
    fn add(&mut self, pivot: Reals<S, V>, taken: Reals<S, V>, rescales: bool) {
        self.negatives = self.negatives + pivot.negatives();
        self.growth = self.growth.max(taken);
        self.factors = self.factors * pivot;
        if rescales {
            self.exponents = self.exponents + self.factors.exponent();
            self.factors = self.factors * self.factors.normaliser();
        }
    }

    #[inline(always)]
    fn inertia(self) -> Inertia {
        Inertia {
            negatives: self.negatives.to_array(),
            factors: self.factors.to_array(),
            exponents: self.exponents.to_array(),
            growth: self.growth.to_array(),
        }
    }
}

/// Takes `|entry|² × inverse` from the pivot, adds its size to `taken`, and returns the multiplier.
#[inline(always)]
fn take_term<S: Simd, T: Field, const V: usize, const W: usize>(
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

    /// The shifted diagonal entry of row `index`.
    #[inline(always)]
    fn diagonal(&self, pencil: &ScaledPencil<T>, index: usize, shifts: &Shifts) -> Reals<S, V, W> {
        let mut entry = self.entry(0).re;
        if self.mass.is_none() {
            entry = entry + -entry.loaded(&shifts.values);
        }
        if const { W > 1 } {
            let weight = super::product::weight(pencil, index, self.shift);
            entry = entry.minus_product(weight.loaded(&shifts.leans) * weight, weight)
                + -entry.loaded(&shifts.tails);
        }
        entry
    }

    /// Takes the terms of the rows above from the `pivot`, and returns the sum of their sizes. The
    /// inverse of the last pivot is still in a register, and each row waits for it.
    #[inline(always)]
    fn reduce(
        &self,
        pivot: &mut Reals<S, V, W>,
        last_inverse: Reals<S, V, W>,
        multipliers: &mut [[Slot<T>; W]],
    ) -> Reals<S, V> {
        let (Self { like, above, width, .. }, mut taken) = (*self, self.shift.filled(0.0));
        for k in 0..width - 1 {
            let (inverse, entry) =
                (like.load(&above[k * (width + 1)]), like.load(&above[k * width + width]));
            take_term((pivot, &mut taken), entry, inverse.re).store(&mut multipliers[k]);
        }
        let nearest = like.load(&above[width * width]);
        take_term((pivot, &mut taken), nearest, last_inverse).store(&mut multipliers[width - 1]);
        taken
    }

    /// Computes the entries of U beside the diagonal, as many at once as the registers hold.
    #[inline(always)]
    fn fill_all(&self, multipliers: &[[Slot<T>; W]], own: &mut [[Slot<T>; W]]) {
        let mut end = self.width + 1;
        while const { W == 1 && T::PARTS * V == 1 } && end > 8 {
            end -= 8;
            self.fill::<8>(end, multipliers, own);
        }
        while const { W == 1 && T::PARTS * V <= 2 } && end > 4 {
            end -= 4;
            self.fill::<4>(end, multipliers, own);
        }
        while const { W == 1 || T::PARTS * V == 1 } && end > 2 {
            end -= 2;
            self.fill::<2>(end, multipliers, own);
        }
        for column in 1..end {
            self.fill::<1>(column, multipliers, own);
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
