//! The scales `sⱼ` that normalise the columns of `U`, and two row vectors times `U`.

use crate::arithmetic::{GROUP, Lanes, Simd};
use crate::multipole::sums::{Kernel, LeafSums, Sums};
use crate::multipole::{Charge, Clusters, Poles, Roots};
use crate::with_simd;
use crate::{Context, Stop};

/// The squared norm of a column and its products with the two rows.
struct NormAndRows;

impl Kernel<3, 3> for NormAndRows {
    #[inline(always)]
    fn add<S: Simd>(sums: &mut [Lanes<S>; 3], amounts: &[f64; 3], inverse: Lanes<S>) {
        sums[0] = (inverse * amounts[0]).mul_add(inverse, sums[0]);
        sums[1] = inverse.mul_add(inverse.filled(amounts[1]), sums[1]);
        sums[2] = inverse.mul_add(inverse.filled(amounts[2]), sums[2]);
    }
}

/// The results for one group of columns.
#[derive(Clone, Copy, Default)]
pub(crate) struct Group {
    pub scales: [f64; GROUP],
    pub rows: [[f64; GROUP]; 2],
}

/// `entries` gives the weight of each pole and its entries in the two rows.
pub(crate) fn normalise(
    poles: &Poles,
    roots: &Roots,
    entries: impl Iterator<Item = (f64, [f64; 2])>,
    clusters: &Clusters,
    context: Context<'_>,
) -> Result<Vec<Group>, Stop> {
    let charge = |(index, (weight, [a, b])): (usize, (f64, [f64; 2]))| Charge {
        at: poles.get(index),
        amounts: [weight * weight, weight * a, weight * b],
    };
    let charges: Vec<Charge<3>> = entries.enumerate().map(charge).collect();
    let mut groups = vec![Group::default(); poles.len().div_ceil(GROUP)];
    Sums::new(clusters, &charges, context).for_each_leaf(
        &mut groups,
        context,
        |sums, groups| {
            with_simd!(context.tuning.arch, |simd| normalise_leaf(
                simd, poles, roots, &charges, sums, groups
            ));
        },
    )?;
    Ok(groups)
}

#[inline(always)]
fn normalise_leaf<S: Simd>(
    simd: S,
    poles: &Poles,
    roots: &Roots,
    charges: &[Charge<3>],
    sums: &LeafSums<'_, NormAndRows, 3, 3>,
    groups: &mut [Group],
) {
    let indices = sums.leaf.indices.clone();
    for first in indices.clone().step_by(Lanes::<S>::LEN) {
        let x = roots.load(simd, poles, first);
        // The nearest poles dominate, so each gets a division of its own.
        let beside = first..(first + Lanes::<S>::LEN + 1).min(poles.len());
        let mut totals = sums.without(beside.clone(), x);
        for charge in &charges[beside] {
            NormAndRows::add(&mut totals, &charge.amounts, x.to_pole(charge.at).recip());
        }
        let group = &mut groups[(first - indices.start) / GROUP];
        let scale = totals[0].sqrt().recip();
        scale.store(&mut group.scales, first % GROUP);
        (totals[1] * scale).store(&mut group.rows[0], first % GROUP);
        (totals[2] * scale).store(&mut group.rows[1], first % GROUP);
    }
}
