//! Reduces a narrow band to a tridiagonal matrix by plane rotations (Schwarz).
//!
//! Each rotation clears one entry and raises another just outside the band, a bandwidth further down.
//! Many such bulges travel one behind the other (Kaufman), so no rotation waits for the last.

use rtdc_core::arithmetic::{Field, power_of_two};
use rtdc_core::{Context, Stop, with_simd};

/// Beside entries near 1, so small a square is dropped. Even n such errors stay below rounding.
pub(super) const NEGLIGIBLE: f64 = power_of_two(-150);

/// Column `j` of the lower triangle starts at `j × (width + 2)`. Its last slot is for a bulge.
pub(super) fn reduce<T: Field>(
    band: &mut [T],
    (order, width): (usize, usize),
    context: Context<'_>,
) -> Result<(), Stop> {
    // The row of each bulge, the lowest first.
    let mut bulges = Vec::new();
    for column in 0..order.saturating_sub(2) {
        with_simd!(context.tuning.arch, |_simd| match width {
            2 => clear_column(band, (order, 2), column, &mut bulges),
            3 => clear_column(band, (order, 3), column, &mut bulges),
            _ => clear_column(band, (order, width), column, &mut bulges),
        });
        context.part(2 * (order - column), order * order).done()?;
    }
    Ok(())
}

#[inline(always)]
fn clear_column<T: Field>(
    band: &mut [T],
    (order, width): (usize, usize),
    column: usize,
    bulges: &mut Vec<usize>,
) {
    for distance in (2..=width.min(order - 1 - column)).rev() {
        let row = column + distance;
        // A rotation must not mix the column of a bulge with another.
        while bulges.last().is_some_and(|&last| last < row + width + 2) {
            let mut left = 0;
            for at in 0..bulges.len() {
                let bulge = bulges[at];
                bulges[left] = bulge + width;
                left += usize::from(rotate(band, width, bulge, width + 1) && bulge + width < order);
            }
            bulges.truncate(left);
        }
        if rotate(band, width, row, distance) && row + width < order {
            bulges.push(row + width);
        }
    }
}

/// Clears the entry of `row` at this `distance` from the diagonal, into the row above. Tells whether
/// that took a rotation.
#[inline(always)]
fn rotate<T: Field>(band: &mut [T], width: usize, row: usize, distance: usize) -> bool {
    let step = width + 2;
    let (left, own) = band[(row - distance) * step..][..(distance + 1) * step]
        .split_at_mut((distance - 1) * step);
    let (kept, cleared) = (left[distance - 1], std::mem::take(&mut left[distance]));
    if cleared.squared_modulus() < NEGLIGIBLE {
        return false;
    }
    let length = (kept.squared_modulus() + cleared.squared_modulus()).sqrt();
    let rotation = Givens::new(kept / length, cleared / length);
    let (from_left, from_right) = (rotation, rotation.conjugate());
    left[distance - 1] = from_left.apply([kept, cleared])[0];
    for k in 1..distance - 1 {
        let at = k * step + distance - 1 - k;
        [left[at], left[at + 1]] = from_left.apply([left[at], left[at + 1]]);
    }
    let (first, second) = own.split_at_mut(step);
    // Less the first diagonal entry, which would only add rounding.
    let [above, below] = from_left.apply([T::zero(), first[1]]);
    let [beside, last] = from_left.apply([first[1].conjugate(), second[0] - first[0]]);
    let moved = T::from(from_right.apply([above, beside])[0].real_part());
    first[1] = from_right.apply([below, last])[0];
    first[0] += moved;
    second[0] -= moved;
    for k in 1..=width {
        [first[k + 1], second[k]] = from_right.apply([first[k + 1], second[k]]);
    }
    true
}

/// The unitary matrix `(1 + lack) [cos* sin*; -sin cos]`. In a periodic band the same rotations recur,
/// and without `lack` their errors would add up to n ε.
#[derive(Clone, Copy)]
struct Givens<T> {
    cos: T,
    sin: T,
    lack: f64,
}

impl<T: Field> Givens<T> {
    #[inline(always)]
    fn new(cos: T, sin: T) -> Self {
        let [larger, smaller] = if cos.size() > sin.size() { [cos, sin] } else { [sin, cos] };
        let rest = mul_add(-larger, larger.conjugate(), T::one());
        Self { cos, sin, lack: 0.5 * mul_add(-smaller, smaller.conjugate(), rest).real_part() }
    }

    #[inline(always)]
    fn conjugate(self) -> Self {
        Self { cos: self.cos.conjugate(), sin: self.sin.conjugate(), ..self }
    }

    #[inline(always)]
    fn apply(self, [x, y]: [T; 2]) -> [T; 2] {
        let Self { cos, sin, lack } = self;
        let combine = |a: T, b: T| mul_add(a, x, mul_add(b, y, mul_add(a * lack, x, b * lack * y)));
        [combine(cos.conjugate(), sin.conjugate()), combine(-sin, cos)]
    }
}

/// `a b + c`, with no product rounded.
#[inline(always)]
fn mul_add<T: Field>(a: T, b: T, c: T) -> T {
    let ([a, a_im], [b, b_im], [c, c_im]) = (a.parts(), b.parts(), c.parts());
    match T::PARTS {
        1 => T::from(a.mul_add(b, c)),
        _ => T::from_parts([
            a.mul_add(b, (-a_im).mul_add(b_im, c)),
            a.mul_add(b_im, a_im.mul_add(b, c_im)),
        ]),
    }
}
