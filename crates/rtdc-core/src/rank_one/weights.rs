//! Löwner's weights: `ẑᵢ² = (λᵢ - dᵢ) Π (λⱼ - dᵢ) / (dⱼ - dᵢ)`, over all `j ≠ i`.
//!
//! A product over a run of `j` is 1 plus a sum of poles, so far away it is as smooth as the
//! kernel and is interpolated as it stands. Logarithms would lose digits to its large exponents.

use std::ops::Range;

use crate::arithmetic::{GROUP, Lanes, Simd};
use crate::multipole::{
    BASIS, Cluster, Clusters, NODES, Points, Poles, Roots, SEPARATION, Samples, Source,
};
use crate::options::Tuning;
use crate::with_simd;

/// A cluster's product outside it, as `(product - 1) / t` at the nodes of
/// `t = SEPARATION / coordinate`. Rounding then fades with distance, as the product's effect does.
type Outside = [Samples<NODES>; 1];
/// The product of everything far from a cluster, at its nodes.
type Inside = [Samples<NODES>; 1];

/// The magnitudes of the weights, up to a common factor, padded to whole groups.
pub(crate) fn magnitudes(
    poles: &Poles,
    roots: &Roots,
    clusters: &Clusters,
    tuning: &Tuning,
) -> Vec<f64> {
    let rises: Vec<_> =
        (0..poles.len()).map(|j| roots.get(poles, j).beyond(poles.get(j))).collect();
    let mut factors = Factors { poles, roots, rises: &rises, clusters, outside: Vec::new() };
    factors.outside =
        clusters.upward([Samples::new([0.0; NODES])], tuning, &|cluster, children| {
            with_simd!(tuning.arch, |simd| factors.summarise(simd, cluster, children))
        });
    let mut groups = vec![[0.0; GROUP]; poles.len().div_ceil(GROUP)];
    clusters.downward(
        (0, None),
        &mut groups,
        tuning,
        &|cluster, parent| with_simd!(tuning.arch, |simd| factors.refine(simd, cluster, parent)),
        &|leaf, far, groups| {
            with_simd!(tuning.arch, |simd| factors.finish(
                simd,
                leaf,
                far,
                groups.as_flattened_mut()
            ))
        },
    );
    groups.into_flattened()
}

struct Factors<'a> {
    poles: &'a Poles,
    roots: &'a Roots,
    /// `λⱼ - dⱼ`.
    rises: &'a [f64],
    clusters: &'a Clusters,
    outside: Vec<Outside>,
}

impl Factors<'_> {
    #[inline(always)]
    fn summarise<S: Simd>(
        &self,
        simd: S,
        cluster: &Cluster,
        children: Option<[(&Cluster, &Outside); 2]>,
    ) -> Outside {
        let mut values = [0.0; NODES];
        for at in (0..NODES).step_by(Lanes::<S>::LEN) {
            let inverse_node = Lanes::load(simd, &BASIS.nodes, at).recip();
            let x = cluster.span.points(inverse_node * SEPARATION);
            let mut excess = Lanes::splat(simd, 0.0);
            if let Some(children) = children {
                for (child, outside) in children {
                    excess = combine(excess, excess_outside(child, outside, x));
                }
            } else {
                for j in cluster.indices.clone() {
                    let rise = Lanes::splat(simd, self.rises[j]);
                    excess = combine(excess, rise / x.to_pole(self.poles.get(j)));
                }
            }
            (excess * inverse_node).store(&mut values, at);
        }
        [Samples::new(values)]
    }

    #[inline(always)]
    fn refine<S: Simd>(
        &self,
        simd: S,
        cluster: &Cluster,
        parent: Option<(&Cluster, &Inside)>,
    ) -> Inside {
        let mut values = [0.0; NODES];
        for at in (0..NODES).step_by(Lanes::<S>::LEN) {
            let x = cluster.span.points(Lanes::load(simd, &BASIS.nodes, at));
            self.product(parent, self.clusters.far(cluster), x).store(&mut values, at);
        }
        [Samples::new(values)]
    }

    #[inline(always)]
    fn finish<S: Simd>(&self, simd: S, leaf: &Cluster, far: Option<&Inside>, weights: &mut [f64]) {
        let far = far.map(|far| (leaf, far));
        for at in (0..leaf.indices.len()).step_by(Lanes::<S>::LEN) {
            let x = self.poles.load(simd, leaf.indices.start + at);
            self.product(far, self.clusters.near(leaf), x).abs().sqrt().store(weights, at);
        }
    }

    /// An interpolated field times the factors of `sources`.
    #[inline(always)]
    fn product<S: Simd>(
        &self,
        field: Option<(&Cluster, &Inside)>,
        sources: &[Source],
        x: Points<S>,
    ) -> Lanes<S> {
        let head = match field {
            Some((cluster, values)) => BASIS.interpolate(values, cluster.span.coordinates(x))[0],
            None => x.offset.filled(1.0),
        };
        let mut product = Product { head, tail: head.filled(0.0) };
        for source in sources {
            match *source {
                Source::Indices(_) => {
                    self.multiply_run(&mut product, self.clusters.indices(source), x)
                }
                Source::Cluster(id) => {
                    let id = id as usize;
                    product.grow(excess_outside(&self.clusters.all()[id], &self.outside[id], x));
                }
            }
        }
        product.head + product.tail
    }

    #[inline(always)]
    fn multiply_run<S: Simd>(&self, product: &mut Product<S>, run: Range<usize>, x: Points<S>) {
        for j in (run.start..run.end - 1).step_by(2) {
            let (a, b) = (x.to_pole(self.poles.get(j)), x.to_pole(self.poles.get(j + 1)));
            let (a_rise, b_rise) = (a.filled(self.rises[j]), a.filled(self.rises[j + 1]));
            if a.abs().lt(a_rise * 2.0).or(b.abs().lt(b_rise * 2.0)).any() {
                self.multiply_close(product, j, x);
                self.multiply_close(product, j + 1, x);
            } else {
                // Two factors near 1 share a division.
                product.grow(a_rise.mul_add(b + b_rise, b_rise * a) / (a * b));
            }
        }
        if run.len() % 2 == 1 {
            self.multiply_close(product, run.end - 1, x);
        }
    }

    /// Multiplies by factor `j`, which may be far from 1 or be a lane's own.
    #[inline(always)]
    fn multiply_close<S: Simd>(&self, product: &mut Product<S>, j: usize, x: Points<S>) {
        let gap = x.to_pole(self.poles.get(j));
        let (zero, one, rise) = (gap.filled(0.0), gap.filled(1.0), gap.filled(self.rises[j]));
        let near_one = (rise * 2.0).le(gap.abs());
        let above = near_one.select(rise, x.to_point(self.roots.get(self.poles, j)));
        let ratio = above / gap.abs().le(zero).select(one, gap);
        product.multiply(near_one.select(one, zero), ratio);
    }
}

/// `(1 + a)(1 + b) - 1`.
#[inline(always)]
fn combine<S: Simd>(a: Lanes<S>, b: Lanes<S>) -> Lanes<S> {
    a + a.mul_add(b, b)
}

/// A cluster's product minus 1, at points in its far field.
#[inline(always)]
fn excess_outside<S: Simd>(cluster: &Cluster, outside: &Outside, x: Points<S>) -> Lanes<S> {
    let t = x.offset.filled(SEPARATION) / cluster.span.coordinates(x);
    BASIS.interpolate(outside, t)[0] * t
}

/// A running product with its rounding errors, which would otherwise grow with the factor count.
struct Product<S: Simd> {
    head: Lanes<S>,
    tail: Lanes<S>,
}

impl<S: Simd> Product<S> {
    /// Multiplies by `whole + part`, where `whole` is 0 or 1.
    #[inline(always)]
    fn multiply(&mut self, whole: Lanes<S>, part: Lanes<S>) {
        let base = self.head * whole;
        let head = self.head.mul_add(part, base);
        self.tail = self.tail.mul_add(whole + part, self.head.mul_add(part, base - head));
        self.head = head;
    }

    #[inline(always)]
    fn grow(&mut self, excess: Lanes<S>) {
        self.multiply(excess.filled(1.0), excess);
    }
}
