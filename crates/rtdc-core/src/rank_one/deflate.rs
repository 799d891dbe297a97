//! Deflation of `D + ρ z zᵀ`: a pole with a negligible weight is an eigenvalue already, and a
//! rotation makes one of two close poles such a pole.

use super::column::{Column, merge_runs};
use crate::arithmetic::{Rotation, Wide};
use crate::prepare::SMALLEST_NORM;

/// What deflation may neglect, relative to the norm. It enters the residual directly.
const TOLERANCE: f64 = 2.0 * f64::EPSILON;
/// The spare capacity in lists of fewer columns is not worth giving back.
const SHRUNK_FROM: usize = 256;

/// What deflation makes of the columns. Both lists ascend, the undeflated one by gaps of at least the
/// tolerance.
pub(crate) struct Deflation {
    pub deflated: Vec<Column>,
    pub undeflated: Vec<Column>,
    pub rotations: Vec<Rotation>,
}

/// Deflates two ascending runs of columns while it merges them.
pub(crate) fn deflate(left: &[Column], right: &[Column], rho: f64) -> Deflation {
    let ends = [left.first(), left.last(), right.first(), right.last()].into_iter().flatten();
    let norm = ends.fold(rho.max(SMALLEST_NORM), |norm, end| norm.max(end.value.hi.abs()));
    let tolerance = TOLERANCE * norm;

    let count = left.len() + right.len();
    let (mut deflated, mut undeflated) = (Vec::with_capacity(count), Vec::with_capacity(count));
    let mut rotations = Vec::new();
    for column in merge_runs(left, right) {
        if rho * column.weight.abs() <= tolerance {
            insert_sorted(&mut deflated, column);
            continue;
        }
        match undeflated.last_mut() {
            Some(previous) if can_rotate(previous, column, tolerance) => {
                let mut zeroed = std::mem::replace(previous, *column);
                rotations.push(rotate(&mut zeroed, previous));
                insert_sorted(&mut deflated, &zeroed);
            }
            _ => undeflated.push(*column),
        }
    }
    // The solver's own arrays come next, and memory is bounded for one copy of the columns.
    for columns in [&mut deflated, &mut undeflated] {
        if 2 * columns.len() < count && count > SHRUNK_FROM {
            columns.shrink_to_fit();
        }
    }
    Deflation { deflated, undeflated, rotations }
}

/// A rotated value can fall behind columns that were deflated since its pole was seen.
#[inline(always)]
fn insert_sorted(columns: &mut Vec<Column>, column: &Column) {
    match columns.iter().rev().take_while(|other| column.value < other.value).count() {
        0 => columns.push(*column),
        above => columns.insert(columns.len() - above, *column),
    }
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
    let (first, second) = (zeroed.orientation, kept.orientation);
    let (zeroed_from, kept_from, shift) = if sin.abs() <= cos.abs() {
        (zeroed.orientation, kept.orientation) = (first.times(cos), second.times(cos));
        (zeroed.value, kept.value, gap * sin * sin)
    } else {
        (zeroed.orientation, kept.orientation) = (second.times(-sin), first.times(sin));
        (kept.value, zeroed.value, -gap * cos * cos)
    };
    // Rounded, because the poles of a fused merge's first update must be plain doubles.
    zeroed.value = Wide::new(zeroed_from.plus(shift).hi);
    kept.value = Wide::new(kept_from.plus(-shift).hi);

    let support = zeroed.support.join(kept.support);
    (zeroed.first_entry, kept.first_entry) =
        rotation.apply(zeroed.leading_entry(support.start), kept.leading_entry(support.start));
    (zeroed.last, kept.last) = rotation.apply(zeroed.last, kept.last);
    (zeroed.weight, kept.weight) = (0.0, length);
    (zeroed.support, kept.support) = (support, support);
    rotation
}
