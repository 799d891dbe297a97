//! The sign that each vector's first entry has in exact arithmetic, however far below rounding it is.
//!
//! In an unreduced matrix, entry `k` of an eigenvector is the first times
//!
//! ```text
//! det(T[..k] - λ) / ((-e[0]) ⋯ (-e[k-1]))
//! ```
//!
//! So the ends of vector `j` differ in sign as `(-1)ʲ` and the positive couplings say, and the sign
//! of a minor is a count of eigenvalues, which a merge has at hand. Each column carries the answer
//! from its leaf to the root, in O(1) a merge.

use super::cuts::Cut;
use super::leaf::LeafRows;
use super::{Body, Leaf, Merge, Node};
use crate::arithmetic::{Rotation, power_of_two};
use crate::prepare::Block;
use crate::rank_one::{Column, Orientation, Stage};

/// A larger entry of an isolated eigenvalue's vector has its true sign.
const SIGNIFICANT: f64 = power_of_two(-20);
/// In a scaled block, an eigenvalue this far from the others has a vector whose sign means something.
const ISOLATED: f64 = power_of_two(-36);
/// Within this share of their rows, rounding mixes the vectors of two eigenvalues by more than that.
const TIED: f64 = power_of_two(-32);
/// This share of the rows is beyond the rounding of a count.
const BESIDE: f64 = power_of_two(-44);
/// The root of the summed squares of all first entries that a block may clear as they are.
const MOST_CLEARED: f64 = 4.0 * f64::EPSILON;
/// Likewise what rotations may add to the residual of one vector, as a share of the norm.
const MOST_RESIDUAL: f64 = 8.0 * f64::EPSILON;
/// The vectors on either side that are tried as partners in a rotation.
const PARTNERS: usize = 64;
/// A partner's first entry is this much larger, so that the rotation leaves it as it is.
const LEAST_RATIO: f64 = 1024.0;

/// Whether an odd number of couplings is positive.
pub(super) fn is_odd(e: &[f64]) -> bool {
    e.iter().fold(false, |is_odd, e| is_odd != e.is_sign_positive())
}

/// Whether the ends of the vector at `index` differ in sign, under such couplings.
fn ends_differ(is_odd: bool, index: usize) -> bool {
    is_odd != (index % 2 == 1)
}

/// Whether the first entry is negative, if one of the two ends is large enough to tell.
pub(super) fn by_ends(column: &Column, start: usize, is_odd: bool, index: usize) -> Option<bool> {
    let first = column.leading_entry(start as u32);
    let (end, differs) = match first.abs() < column.last.abs() {
        true => (column.last, ends_differ(is_odd, index)),
        false => (first, false),
    };
    (end.abs() >= SIGNIFICANT).then_some((end < 0.0) != differs)
}

/// Orients the vectors of a leaf from row `start` on, whose diagonal lacks `torn` at its ends.
///
/// A later merge may separate equal eigenvalues, and trusts that their order fits their vectors. If
/// it does not, this returns `None`, and the leaf must be split: merges keep the two in step.
pub(super) fn orient_leaf(
    (block, torn): (Block<'_>, [f64; 2]),
    leaf: LeafRows<'_>,
    start: usize,
    columns: &mut [Column],
) -> Option<()> {
    let (Block { d, e }, is_odd) = (block, is_odd(block.e));
    for index in 0..columns.len() {
        let (column, last) = (&columns[index], d.len() - 1);
        let gaps = gaps(columns, index);
        let may_tie = gaps[0].min(gaps[1]) <= TIED * Block::LARGEST_NORM && torn != [0.0; 2];
        if let Some(is_negative) = by_ends(column, start, is_odd, index).filter(|_| !may_tie) {
            columns[index].orientation.is_negative = is_negative;
            continue;
        }
        let vector = leaf.vector(column.slot as usize - start);
        let is_large = |entry: &f64| entry * entry * d.len() as f64 >= 0.5;
        let peaks = [vector.iter().position(is_large)?, vector.iter().rposition(is_large)?];
        let size = column.value.hi.abs() + d[peaks[0]].abs() + block.radius(peaks[0]);
        // Counts are taken on the far side from a tie, as its order says.
        let is_tied = may_tie && gaps[0].min(gaps[1]) <= TIED * size;
        let x = column.value.hi + f64::from(is_tied) * (BESIDE * size).copysign(gaps[1] - gaps[0]);
        let downwards = (0..peaks[0]).map(|k| (d[k], e[k]));
        let is_negative = (vector[peaks[0]] < 0.0) != changes_sign(downwards, torn[0], x);
        if is_tied {
            let upwards = (peaks[1]..last).rev().map(|k| (d[k + 1], e[k]));
            let ends_negative = (vector[peaks[1]] < 0.0) != changes_sign(upwards, torn[1], x);
            ((is_negative != ends_negative) == ends_differ(is_odd, index)).then_some(())?;
        }
        columns[index].orientation.is_negative = is_negative;
    }
    Some(())
}

/// Whether the solution at `x` changes sign over some rows from an end, each with its next coupling.
fn changes_sign(rows: impl Iterator<Item = (f64, f64)>, mut taken: f64, x: f64) -> bool {
    rows.fold(false, |has_changed, (d, e)| {
        let pivot = d - x - taken;
        taken = e * (e / pivot);
        has_changed != (pivot.is_sign_negative() != e.is_sign_positive())
    })
}

/// Prepares the columns, which have their weights, for the update that closes `cut`.
pub(super) fn before_update(columns: &mut [Column], cut: Cut) {
    let note = |column: &mut Column, is_above: bool, weight_differs: bool, changes: bool| {
        let is_negative = column.orientation.is_negative;
        let is_false = (is_negative != weight_differs) != (column.weight < 0.0);
        column.orientation = Orientation {
            is_negative: is_negative != changes,
            is_above,
            has_false_weight: is_false & (column.weight.abs() < SIGNIFICANT),
            is_root: false,
        };
    };
    let (above, below) = columns.split_at_mut(cut.at);
    for (index, column) in above.iter_mut().enumerate() {
        note(column, true, ends_differ(cut.is_odd_above, index), false);
    }
    // A deflated vector keeps the sign at its outer end, which for these is the last.
    for (index, column) in below.iter_mut().enumerate() {
        note(column, false, cut.beta.is_sign_negative(), index % 2 == 1);
    }
}

/// Orients the ascending columns of the merged parts.
pub(super) fn after_update(columns: &mut [Column], cut: Cut) {
    // A root's vector starts as the last column of (T[..cut] - λ)⁻¹ does.
    let mut of_root = cut.is_odd_above;
    for (index, Column { orientation, .. }) in columns.iter_mut().enumerate() {
        of_root ^= orientation.is_above;
        let of_lower = ends_differ(cut.is_odd_above != cut.beta.is_sign_positive(), index);
        let of_deflated = !orientation.is_above & of_lower;
        orientation.is_negative ^= if orientation.is_root { of_root } else { of_deflated };
    }
}

/// Gives the ascending columns of a solved block a `first_entry` of the true sign, in the first row of
/// their supports. The products store a positive number there, which must not show as an error.
///
/// An entry that is noise of the wrong sign is cleared if it is tiny. A larger one is the vector's
/// lean towards a neighbour, and a rotation of the two undoes that.
pub(super) fn settle(block: &mut Node, columns: &mut [Column]) {
    let (start, mut wrong) = (block.rows.start as u32, Vec::new());
    for (index, column) in columns.iter_mut().enumerate() {
        if column.support.start > start {
            // The row above the support stands in for the first.
            column.support.start -= 1;
            take_true_sign(column);
        } else if column.first_entry.is_sign_negative() != column.orientation.is_negative {
            wrong.push(index);
        }
    }
    let tiny = |index: usize| columns[index].first_entry.abs() <= MOST_CLEARED;
    wrong.retain(|&index| tiny(index) || is_isolated(columns, index));
    wrong.sort_unstable_by(|&a, &b| {
        columns[a].first_entry.abs().total_cmp(&columns[b].first_entry.abs())
    });
    let mut squares = 0.0;
    let cleared = wrong.iter().take_while(|&&index| {
        squares += columns[index].first_entry.powi(2);
        squares <= MOST_CLEARED.powi(2)
    });
    let (cleared, leaning) = wrong.split_at(cleared.count());
    cleared.iter().for_each(|&index| take_true_sign(&mut columns[index]));

    let rotations = if leaning.is_empty() { Vec::new() } else { straighten(columns, leaning) };
    if rotations.is_empty() {
        return;
    }
    let (rows, merge) =
        (block.rows.clone(), Merge::RankOne(Stage { rotations, ..Stage::default() }));
    let body = std::mem::replace(&mut block.body, Body::Leaf(Leaf::default()));
    block.body = Body::Merged { parts: vec![Node { rows, body }], merge: Box::new(merge) };
}

/// The same for a leaf that is a whole block, unless more than clearing is needed.
pub(super) fn settle_by_clearing(columns: &mut [Column]) -> Option<()> {
    let mut squares = 0.0;
    for column in columns {
        let first = column.leading_entry(0);
        if first == 0.0 || (first < 0.0) != column.orientation.is_negative {
            squares += first * first;
            take_true_sign(column);
        }
    }
    (squares <= MOST_CLEARED.powi(2)).then_some(())
}

fn take_true_sign(column: &mut Column) {
    column.first_entry =
        f64::MIN_POSITIVE * if column.orientation.is_negative { -1.0 } else { 1.0 };
}

fn is_isolated(columns: &[Column], index: usize) -> bool {
    gaps(columns, index).iter().all(|&gap| gap >= ISOLATED)
}

/// The distances to the eigenvalues below and above.
fn gaps(columns: &[Column], index: usize) -> [f64; 2] {
    let neighbours = [index.wrapping_sub(1), index + 1].map(|other| columns.get(other));
    neighbours.map(|other| other.map_or(f64::MAX, |other| gap(other, &columns[index])))
}

fn gap(a: &Column, b: &Column) -> f64 {
    (a.value.hi - b.value.hi).abs()
}

/// Rotates the first entry of each `leaning` vector into the partner that takes it most cheaply.
fn straighten(columns: &mut [Column], leaning: &[usize]) -> Vec<Rotation> {
    let norm = columns[columns.len() - 1].value.hi.max(-columns[0].value.hi);
    // Each with the square of the residual that it has gained.
    let mut partners: Vec<_> = (0..columns.len())
        .filter(|&index| columns[index].first_entry.abs() >= LEAST_RATIO * MOST_CLEARED)
        .map(|index| (index, 0.0))
        .collect();
    let rotate = |&index: &usize| {
        let (own, at) = (columns[index], partners.partition_point(|other| other.0 < index));
        let near = at.saturating_sub(PARTNERS)..partners.len().min(at + PARTNERS);
        let after = |&(other, gained): &(usize, f64)| {
            gained
                + (own.first_entry / columns[other].first_entry * gap(&own, &columns[other]))
                    .powi(2)
        };
        let is_larger =
            |other: usize| columns[other].first_entry.abs() >= LEAST_RATIO * own.first_entry.abs();
        let others = partners[near].iter_mut().filter(|other| is_larger(other.0));
        let partner = others.min_by(|a, b| after(a).total_cmp(&after(b)))?;
        let (kept, gained) = (columns[partner.0], after(partner));
        let sin = own.first_entry / kept.first_entry;
        (gained <= (MOST_RESIDUAL * norm).powi(2)).then_some(())?;
        let (cos, support) = ((1.0 + sin * sin).sqrt().recip(), own.support.join(kept.support));
        (partner.1, columns[index].support, columns[partner.0].support) =
            (gained, support, support);
        take_true_sign(&mut columns[index]);
        Some(Rotation { zeroed: own.slot, kept: kept.slot, cos, sin: sin * cos })
    };
    leaning.iter().filter_map(rotate).collect()
}
