//! All eigenvalues from the counts that isolated them.
//!
//! With a shift σⱼ below each eigenvalue, `det(A - xB) / (det B ∏ (σⱼ - x))` is `1 + Σ wⱼ / (σⱼ - x)`, and
//! wⱼ follows from the determinant at σⱼ. The shifts interlace, so the weights are positive: the
//! eigenvalues are those of a rank-one update of diag(σ). Groups are divided out as multiple roots.

use rtdc_core::arithmetic::{Field, Magnitude, Scale, power_of_two};
use rtdc_core::rank_one::roots_of_update;
use rtdc_core::{Context, Stop};

use super::bracket::{Bracket, Stage};
use crate::kernel::{LANES, distance_products};
use crate::pencil::ScaledPencil;

/// The update's roots err by rounding of the whole range, so a bracket must be this share of it.
const LEAST_WIDTH: f64 = power_of_two(-26);

/// Gives an estimate to the isolated ones among all `brackets`. It proves nothing, and may give none.
pub(super) fn estimate<T: Field>(
    pencil: &ScaledPencil<T>,
    brackets: &mut [Bracket],
    context: Context<'_>,
) -> Result<(), Stop> {
    let is_open = |bracket: &Bracket| bracket.stage == Stage::Isolated;
    let root_or_pole = |bracket: &Bracket| {
        let at = if is_open(bracket) { bracket.ends[0].shift } else { bracket.estimate };
        std::iter::repeat_n(at, bracket.indices.len())
    };
    let points: Vec<_> = brackets.iter().flat_map(root_or_pole).collect();
    let mut open: Vec<_> = brackets.iter_mut().filter(|bracket| is_open(bracket)).collect();
    let poles: Vec<_> = open.iter().map(|bracket| bracket.ends[0].shift).collect();
    let mut weights: Vec<_> = open.iter().map(|bracket| bracket.ends[0].determinant).collect();
    let is_known = |magnitude: &Magnitude| *magnitude != Magnitude::default();
    if !(weights.iter().chain([&pencil.mass_determinant]).all(is_known)
        && poles.is_sorted_by(|a, b| a < b))
    {
        return Ok(());
    }
    let mut tasks: Vec<_> = poles.chunks(LANES).zip(weights.chunks_mut(LANES)).collect();
    context.try_for_each(&mut tasks, pencil.order / 2, |(poles, weights)| {
        let products = distance_products(
            pencil.arch,
            std::array::from_fn(|lane| poles[lane % poles.len()]),
            &points,
        );
        for (weight, product) in weights.iter_mut().zip(products) {
            *weight = weight.times(product.times(pencil.mass_determinant).recip());
        }
        context.poll(pencil.order)
    })?;
    let [low, high] = pencil.outer_ends();
    let unit = Scale::of(&[low, high]).unwrap_or_default();
    let masses: Vec<_> = weights.iter().map(|weight| unit.apply(weight.value())).collect();
    // Their sum is that of the distances from each pole to its root.
    if !masses.iter().all(|&mass| mass.is_normal() && mass < 4.0) {
        return Ok(());
    }
    let poles: Vec<_> = poles.iter().map(|&pole| unit.apply(pole)).collect();
    for (bracket, root) in open.iter_mut().zip(roots_of_update(&poles, &masses, context)?) {
        let root = unit.undo(root);
        if bracket.width() >= LEAST_WIDTH * (high - low)
            && bracket.likely[0] < root
            && root < bracket.likely[1]
        {
            bracket.accept(root);
        }
    }
    Ok(())
}
