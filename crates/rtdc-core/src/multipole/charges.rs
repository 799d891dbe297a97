//! Poles with their coefficients, and the few proxies that stand for a cluster of them far away.

use super::{Basis, Cluster, Clusters, Interaction, Span};
use crate::Context;
use crate::arithmetic::{GROUP, Lanes, Simd, Wide};
use crate::with_simd;

/// A pole, or a node that stands for many, with its coefficients.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Charge<const IN: usize> {
    pub at: Wide,
    pub amounts: [f64; IN],
}

/// The charges of all poles and of all clusters.
pub(super) struct Charges<'a, const IN: usize, const NODES: usize> {
    pub clusters: &'a Clusters,
    pub of_poles: &'a [Charge<IN>],
    proxies: Vec<[Charge<IN>; NODES]>,
}

impl<'a, const IN: usize, const NODES: usize> Charges<'a, IN, NODES> {
    pub fn new(
        basis: &Basis<NODES>,
        clusters: &'a Clusters,
        of_poles: &'a [Charge<IN>],
        context: Context<'_>,
    ) -> Self {
        let blank = [Charge { at: Wide::default(), amounts: [0.0; IN] }; NODES];
        let proxies = clusters.upward(blank, context, &|cluster, children| {
            let parts = match children {
                Some(children) => children.map(|(child, proxies)| fewest(child, of_poles, proxies)),
                None => [&of_poles[cluster.indices.clone()], &[]],
            };
            if cluster.indices.len() <= NODES {
                return blank;
            }
            with_simd!(context.tuning.arch, |simd| gather(simd, basis, &cluster.span, parts))
        });
        Self { clusters, of_poles, proxies }
    }

    /// The charges that stand for `source`, ascending.
    #[inline(always)]
    pub fn of(&self, source: &Interaction) -> &[Charge<IN>] {
        match *source {
            Interaction::Indices(_) => &self.of_poles[self.clusters.indices(source)],
            Interaction::Cluster(id) => {
                fewest(&self.clusters.all()[id as usize], self.of_poles, &self.proxies[id as usize])
            }
        }
    }
}

/// A cluster's own charges or its proxies, whichever are fewer.
#[inline(always)]
fn fewest<'a, const IN: usize>(
    cluster: &Cluster,
    of_poles: &'a [Charge<IN>],
    proxies: &'a [Charge<IN>],
) -> &'a [Charge<IN>] {
    if cluster.indices.len() <= proxies.len() {
        &of_poles[cluster.indices.clone()]
    } else {
        proxies
    }
}

/// Charges on the nodes of `span` that have the far field of `parts`. Each lane takes a charge.
#[inline(always)]
fn gather<S: Simd, const IN: usize, const NODES: usize>(
    simd: S,
    basis: &Basis<NODES>,
    span: &Span,
    parts: [&[Charge<IN>]; 2],
) -> [Charge<IN>; NODES] {
    const BATCH: usize = 4 * GROUP;
    let mut totals = [[Lanes::splat(simd, 0.0); IN]; NODES];
    for part in parts {
        for batch in part.chunks(BATCH) {
            let (mut distances, mut amounts) = ([0.0; BATCH], [[0.0; BATCH]; IN]);
            for (index, charge) in batch.iter().enumerate() {
                distances[index] = charge.at.minus(span.left_end);
                for (amounts, amount) in amounts.iter_mut().zip(charge.amounts) {
                    amounts[index] = amount;
                }
            }
            for at in (0..batch.len()).step_by(Lanes::<S>::LEN) {
                let x = Lanes::load(simd, &distances, at) / span.half_width - 1.0;
                for (totals, function) in totals.iter_mut().zip(&basis.at_points(x)) {
                    for (total, amounts) in totals.iter_mut().zip(&amounts) {
                        *total = function.mul_add(Lanes::load(simd, amounts, at), *total);
                    }
                }
            }
        }
    }
    let mut proxies = [Charge { at: span.left_end, amounts: [0.0; IN] }; NODES];
    for ((proxy, totals), &node) in proxies.iter_mut().zip(&totals).zip(&basis.nodes) {
        proxy.at = span.point(node).value();
        for (amount, total) in proxy.amounts.iter_mut().zip(totals) {
            *amount = total.sum();
        }
    }
    proxies
}
