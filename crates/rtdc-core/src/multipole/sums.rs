//! Sums over all poles of a function of `1 / (pole - x)`, in O(1) for each `x`.

use std::marker::PhantomData;
use std::ops::Range;

use super::Points;
use super::charges::{Charge, Charges};
use super::{Cluster, Clusters, SQUARE_BASIS, SQUARE_NODES, Samples};
use crate::arithmetic::{Lanes, Simd};
use crate::with_simd;
use crate::{Context, Stop};

/// Terms are added in runs of this many. A far pole can be so heavy that it swallows each later term,
/// and then it swallows only those of its run.
const RUN: usize = 24;

/// `OUT` sums that are linear in `IN` coefficients of each pole.
pub(crate) trait Kernel<const IN: usize, const OUT: usize>: Sync {
    /// Adds one pole's terms, given `1 / (pole - x)`.
    fn add<S: Simd>(sums: &mut [Lanes<S>; OUT], amounts: &[f64; IN], inverse: Lanes<S>);

    /// Adds the terms of `charges`, in order. No charge may lie on a point.
    #[inline(always)]
    fn add_all<'a, S: Simd>(
        sums: &mut [Lanes<S>; OUT],
        mut charges: impl Iterator<Item = &'a Charge<IN>>,
        x: Points<S>,
    ) {
        while let Some(first) = charges.next() {
            let a = x.to_pole(first.at);
            let Some(second) = charges.next() else {
                return Self::add(sums, &first.amounts, a.recip());
            };
            // Division is the bottleneck, so two terms share one.
            let b = x.to_pole(second.at);
            let shared = (a * b).recip();
            Self::add(sums, &first.amounts, b * shared);
            Self::add(sums, &second.amounts, a * shared);
        }
    }

    /// The sums over a run on each side of `x`, each taken from its far terms to its near.
    #[inline(always)]
    fn sum_each_side<S: Simd>(
        below: &[Charge<IN>],
        above: &[Charge<IN>],
        x: Points<S>,
    ) -> [[Lanes<S>; OUT]; 2] {
        let mut sums = [[x.offset.filled(0.0); OUT]; 2];
        let (below, above) =
            (below.split_at(below.len().min(RUN)), above.split_at(above.len().saturating_sub(RUN)));
        Self::add_all(&mut sums[0], below.0.iter(), x);
        Self::add_all(&mut sums[1], above.1.iter().rev(), x);
        for run in below.1.chunks(RUN) {
            let mut part = [x.offset.filled(0.0); OUT];
            Self::add_all(&mut part, run.iter(), x);
            add_to(&mut sums[0], part);
        }
        for run in above.0.rchunks(RUN) {
            let mut part = [x.offset.filled(0.0); OUT];
            Self::add_all(&mut part, run.iter().rev(), x);
            add_to(&mut sums[1], part);
        }
        sums
    }

    /// The same, added up.
    #[inline(always)]
    fn sum_inward<S: Simd>(
        below: &[Charge<IN>],
        above: &[Charge<IN>],
        x: Points<S>,
    ) -> [Lanes<S>; OUT] {
        let [mut sums, upper] = Self::sum_each_side(below, above, x);
        add_to(&mut sums, upper);
        sums
    }
}

#[inline(always)]
fn add_to<S: Simd, const OUT: usize>(sums: &mut [Lanes<S>; OUT], terms: [Lanes<S>; OUT]) {
    for (sum, term) in sums.iter_mut().zip(terms) {
        *sum += term;
    }
}

type FarSums<const OUT: usize> = [Samples<SQUARE_NODES>; OUT];

/// The sums of one kernel over one set of charges.
pub(crate) struct Sums<'a, K, const IN: usize, const OUT: usize> {
    clusters: &'a Clusters,
    charges: Charges<'a, IN, SQUARE_NODES>,
    context: Context<'a>,
    kernel: PhantomData<K>,
}

impl<'a, K: Kernel<IN, OUT>, const IN: usize, const OUT: usize> Sums<'a, K, IN, OUT> {
    pub fn new(clusters: &'a Clusters, charges: &'a [Charge<IN>], context: Context<'a>) -> Self {
        let charges = Charges::new(&SQUARE_BASIS, clusters, charges, context);
        Self { clusters, charges, context, kernel: PhantomData }
    }

    /// Calls `finish` for each leaf with its part of `groups`, one entry for each group of poles.
    pub fn for_each_leaf<G: Send>(
        &self,
        groups: &mut [G],
        context: Context<'_>,
        finish: impl Fn(&LeafSums<'_, K, IN, OUT>, &mut [G]) + Sync,
    ) -> Result<(), Stop> {
        self.clusters.downward(
            (0, None),
            groups,
            context,
            &|cluster, parent| {
                with_simd!(self.context.tuning.arch, |simd| self.refine(simd, cluster, parent))
            },
            &|leaf, far, groups| finish(&LeafSums { sums: self, leaf, far }, groups),
        )
    }

    #[inline(always)]
    fn refine<S: Simd>(
        &self,
        simd: S,
        cluster: &Cluster,
        parent: Option<(&Cluster, &FarSums<OUT>)>,
    ) -> FarSums<OUT> {
        let mut field = [[0.0; SQUARE_NODES]; OUT];
        for at in (0..SQUARE_NODES).step_by(Lanes::<S>::LEN) {
            let nodes = cluster.span.points(Lanes::load(simd, &SQUARE_BASIS.nodes, at));
            let mut sums = [Lanes::splat(simd, 0.0); OUT];
            for source in self.clusters.far(cluster) {
                add_to(&mut sums, K::sum_inward(self.charges.of(source), &[], nodes));
            }
            if let Some((parent, inherited)) = parent {
                add_to(
                    &mut sums,
                    SQUARE_BASIS.interpolate(inherited, parent.span.coordinates(nodes)),
                );
            }
            for (values, sum) in field.iter_mut().zip(sums) {
                sum.store(values, at);
            }
        }
        field.map(Samples::new)
    }
}

/// Evaluates the sums at points inside one leaf.
pub(crate) struct LeafSums<'a, K, const IN: usize, const OUT: usize> {
    sums: &'a Sums<'a, K, IN, OUT>,
    pub leaf: &'a Cluster,
    far: Option<&'a FarSums<OUT>>,
}

impl<K: Kernel<IN, OUT>, const IN: usize, const OUT: usize> LeafSums<'_, K, IN, OUT> {
    /// The sums over all poles but `skipped`, which lie in the leaf or next to it and which the
    /// caller adds with more care.
    #[inline(always)]
    pub fn without<S: Simd>(&self, skipped: Range<usize>, x: Points<S>) -> [Lanes<S>; OUT] {
        let Charges { clusters, of_poles: charges, .. } = self.sums.charges;
        let mut sums = match self.far {
            Some(far) => SQUARE_BASIS.interpolate(far, self.leaf.span.coordinates(x)),
            None => [x.offset.filled(0.0); OUT],
        };
        for source in clusters.near(self.leaf) {
            let run = clusters.indices(source);
            let (below, above) = if run.contains(&skipped.start) {
                (&charges[run.start..skipped.start], &charges[skipped.end..run.end])
            } else {
                (self.sums.charges.of(source), &[][..])
            };
            add_to(&mut sums, K::sum_inward(below, above, x));
        }
        sums
    }
}
