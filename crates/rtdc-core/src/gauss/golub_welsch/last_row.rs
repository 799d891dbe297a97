//! First entries from the last ones, for vectors that a barrier keeps from the top of the matrix:
//!
//! ```text
//! |first| |last| = Π |e| / Π |λ - μ|,    over the other eigenvalues μ
//! ```
//!
//! The multipole method sums the logarithms in O(1) for each λ. The relative error is about
//! `ε ‖T‖ / gap`, which is also what rounding the matrix does to such an entry.

use std::f64::consts::{LN_2, SQRT_2};

use crate::arithmetic::{GROUP, Lanes, Magnitude, Simd, Wide};
use crate::multipole::sums::{Kernel, Sums};
use crate::multipole::{Charge, Clusters, Poles};
use crate::{Context, Stop, with_simd};

/// `Σ amount × log₂ (1 / |pole - x|)`.
struct Logarithms;

impl Kernel<1, 1> for Logarithms {
    #[inline(always)]
    fn add<S: Simd>(sums: &mut [Lanes<S>; 1], amounts: &[f64; 1], inverse: Lanes<S>) {
        let factor = inverse.abs() * inverse.normaliser();
        let tangent = (factor - SQRT_2) / (factor + SQRT_2);
        let (square, mut series) = (tangent * tangent, factor.filled(0.0));
        for term in (0..10).rev() {
            series = series.mul_add(square, square.filled(2.0 / LN_2 / (2 * term + 1) as f64));
        }
        sums[0] += series.mul_add(tangent, inverse.exponent() + 0.5) * amounts[0];
    }
}

/// `|first| |last|` for each of the ascending `nodes`, which are at most 1 in magnitude. It is void for
/// those that have an equal.
pub(super) fn products_of_ends(
    nodes: &[f64],
    couplings: impl Iterator<Item = Magnitude>,
    context: Context<'_>,
) -> Result<Vec<Magnitude>, Stop> {
    let runs = || nodes.chunk_by(|lower, upper| upper - lower <= f64::EPSILON);
    let charge = |run: &[f64]| Charge { at: Wide::new(run[0]), amounts: [run.len() as f64] };
    let charges: Vec<_> = runs().map(charge).collect();
    let poles = Poles::new(charges.iter().map(|charge| charge.at), f64::EPSILON * 4.0);
    let clusters = Clusters::new(&poles, context.tuning.cluster_size);
    let mut groups = vec![[0.0; GROUP]; charges.len().div_ceil(GROUP)];
    let all = Sums::<Logarithms, 1, 1>::new(&clusters, &charges, context);
    all.for_each_leaf(&mut groups, context, |sums, groups| {
        with_simd!(context.tuning.arch, |simd| {
            let (one, indices) = (Lanes::splat(simd, 1.0), sums.leaf.indices.clone());
            for first in indices.clone().step_by(one.count()) {
                let (x, own) =
                    (poles.load(simd, first), first..poles.len().min(first + one.count()));
                let mut total = sums.without(own.clone(), x);
                for charge in &charges[own] {
                    let distance = x.to_pole(charge.at).abs();
                    let inverse = one.filled(0.0).lt(distance).select(distance, one).recip();
                    Logarithms::add(&mut total, &charge.amounts, inverse);
                }
                total[0].store(groups.as_flattened_mut(), first - indices.start);
            }
        })
    })?;
    let above = couplings.fold(Magnitude::new(1.0, 0.0), Magnitude::times);
    let product =
        |log: &f64| above.times(Magnitude::new(libm::exp2(log - log.floor()), log.floor()));
    let each = runs().zip(groups.as_flattened());
    Ok(each.flat_map(|(run, log)| std::iter::repeat_n(product(log), run.len())).collect())
}
