//! Deflation of `D + ρ z zᵀ`: a pole with a negligible weight is an eigenvalue already, and a
//! rotation makes one of two close poles such a pole.

use super::Column;
use crate::arithmetic::{Rotation, Wide};
use crate::prepare::SMALLEST_NORM;

/// What deflation may neglect, relative to the norm. It enters the residual directly.
const TOLERANCE: f64 = 2.0 * f64::EPSILON;

/// Leaves the deflated columns in `columns` and returns the others, with the rotations made.
/// Columns ascend on entry and on exit, the live ones by gaps of at least the tolerance.
pub(crate) fn deflate(columns: &mut Vec<Column>, rho: f64) -> (Vec<Column>, Vec<Rotation>) {
    let ends = columns.first().into_iter().chain(columns.last());
    let norm = ends.fold(rho.max(SMALLEST_NORM), |norm, end| norm.max(end.value.hi.abs()));
    let tolerance = TOLERANCE * norm;

    let mut live: Vec<Column> = Vec::with_capacity(columns.len());
    let mut rotations = Vec::new();
    let mut deflated = 0;
    for index in 0..columns.len() {
        let mut column = columns[index];
        if rho * column.weight.abs() > tolerance {
            match live.last_mut() {
                Some(previous) if can_rotate(previous, &column, tolerance) => {
                    rotations.push(rotate(previous, &mut column));
                    std::mem::swap(previous, &mut column);
                }
                _ => {
                    live.push(column);
                    continue;
                }
            }
        }
        // A rotated value can fall behind columns that were deflated since its pole was seen.
        let mut place = deflated;
        while place > 0 && column.value < columns[place - 1].value {
            columns[place] = columns[place - 1];
            place -= 1;
        }
        columns[place] = column;
        deflated += 1;
    }
    columns.truncate(deflated);
    (live, rotations)
}

/// Whether the coupling `gap × cos × sin` that a rotation leaves between two poles is negligible.
fn can_rotate(lower: &Column, upper: &Column, tolerance: f64) -> bool {
    let (a, b) = (lower.weight, upper.weight);
    (upper.value.minus(lower.value) * a * b).abs() <= tolerance * (a * a + b * b)
}

fn rotate(zeroed: &mut Column, kept: &mut Column) -> Rotation {
    let length = (zeroed.weight * zeroed.weight + kept.weight * kept.weight).sqrt();
    let (cos, sin) = (kept.weight / length, zeroed.weight / length);
    let rotation = Rotation { zeroed: zeroed.slot, kept: kept.slot, cos, sin };

    // Each value moves from the pole it stays nearer to, so a long chain does not drift.
    let gap = kept.value.minus(zeroed.value);
    let (zeroed_from, kept_from, shift) = if sin.abs() <= cos.abs() {
        (zeroed.value, kept.value, gap * sin * sin)
    } else {
        (kept.value, zeroed.value, -gap * cos * cos)
    };
    // Rounded, because the poles of a fused merge's first update must be plain doubles.
    zeroed.value = Wide::new(zeroed_from.plus(shift).hi);
    kept.value = Wide::new(kept_from.plus(-shift).hi);

    let support = zeroed.support.join(kept.support);
    (zeroed.lead, kept.lead) =
        rotation.apply(zeroed.leading_entry(support.start), kept.leading_entry(support.start));
    (zeroed.last, kept.last) = rotation.apply(zeroed.last, kept.last);
    (zeroed.weight, kept.weight) = (0.0, length);
    (zeroed.support, kept.support) = (support, support);
    rotation
}
