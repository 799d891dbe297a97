//! Löwner's weights: `ẑᵢ² = (λᵢ - dᵢ) Π (λⱼ - dᵢ) / (dⱼ - dᵢ)`, over all `j ≠ i`.
//!
//! A product over a run of `j` is 1 plus a sum of poles, so far away it is as smooth as the
//! kernel and is interpolated as it stands. Logarithms would lose digits to its large exponents.

use std::ops::Range;

use crate::arithmetic::{GROUP, Lanes, Simd, power_of_two};
use crate::multipole::{
    BASIS, Cluster, Clusters, Interaction, NODES, Points, Poles, Roots, SEPARATION, Samples,
};
use crate::with_simd;
use crate::{Context, Stop};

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
    context: Context<'_>,
) -> Result<Vec<f64>, Stop> {
    let rises: Vec<_> =
        (0..poles.len()).map(|j| roots.get(poles, j).beyond(poles.get(j))).collect();
    let reach = |j: usize| poles.get(j).hi + 3.0 * rises[j];
    let reach_of_four = |j: usize| reach(j).max(reach(j + 1)).max(reach(j + 2).max(reach(j + 3)));
    let reaches = (0..poles.len().saturating_sub(3)).map(reach_of_four).collect();
    let mut factors = Factors { poles, roots, rises, reaches, clusters, outside: Vec::new() };
    factors.outside =
        clusters.upward([Samples::new([0.0; NODES])], context, &|cluster, children| {
            with_simd!(context.tuning.arch, |simd| factors.summarise(simd, cluster, children))
        });
    let mut groups = vec![[0.0; GROUP]; poles.len().div_ceil(GROUP)];
    clusters.downward(
        (0, None),
        &mut groups,
        context,
        &|cluster, parent| {
            with_simd!(context.tuning.arch, |simd| factors.refine(simd, cluster, parent))
        },
        &|leaf, far, groups| {
            with_simd!(context.tuning.arch, |simd| factors.finish(
                simd,
                leaf,
                far,
                groups.as_flattened_mut()
            ))
        },
    )?;
    Ok(groups.into_flattened())
}

struct Factors<'a> {
    poles: &'a Poles,
    roots: &'a Roots,
    /// `λⱼ - dⱼ`.
    rises: Vec<f64>,
    /// Above entry `j`, factor `j` and the next three are each at least 2/3.
    reaches: Vec<f64>,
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
                // The factors are all on one side of 1, and those below have a product above 0.4.
                let Range { start, end } = cluster.indices;
                let rest = end - (end - start) % 4;
                for j in (start..rest).step_by(4) {
                    excess = combine(excess, self.excess_of_four(j, x));
                }
                for j in rest..end {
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
            self.product(parent, self.clusters.far(cluster), x, &cluster.indices)
                .store(&mut values, at);
        }
        [Samples::new(values)]
    }

    #[inline(always)]
    fn finish<S: Simd>(&self, simd: S, leaf: &Cluster, far: Option<&Inside>, weights: &mut [f64]) {
        let far = far.map(|far| (leaf, far));
        for at in (0..leaf.indices.len()).step_by(Lanes::<S>::LEN) {
            let first = leaf.indices.start + at;
            let (x, own) = (self.poles.load(simd, first), first..first + Lanes::<S>::LEN);
            self.product(far, self.clusters.near(leaf), x, &own).abs().sqrt().store(weights, at);
        }
    }

    /// An interpolated field times the factors of `sources`, at points among the indices `around`.
    #[inline(always)]
    fn product<S: Simd>(
        &self,
        field: Option<(&Cluster, &Inside)>,
        sources: &[Interaction],
        x: Points<S>,
        around: &Range<usize>,
    ) -> Lanes<S> {
        let head = match field {
            Some((cluster, values)) => BASIS.interpolate(values, cluster.span.coordinates(x))[0],
            None => x.offset.filled(1.0),
        };
        let mut product = CompensatedProduct { head, tail: head.filled(0.0) };
        for source in sources {
            match *source {
                Interaction::Indices(_) => {
                    self.multiply_run(&mut product, self.clusters.indices(source), x, around)
                }
                Interaction::Cluster(id) => {
                    let id = id as usize;
                    product.grow(excess_outside(&self.clusters.all()[id], &self.outside[id], x));
                }
            }
        }
        product.head + product.tail
    }

    #[inline(always)]
    fn multiply_run<S: Simd>(
        &self,
        product: &mut CompensatedProduct<S>,
        run: Range<usize>,
        x: Points<S>,
        around: &Range<usize>,
    ) {
        let lowest = self.poles.get(around.start).hi;
        let mut j = run.start;
        while j < run.end {
            // The factors of poles above the points exceed 1, so their excess never cancels.
            if j + 4 <= run.end && (j >= around.end || self.reaches[j] < lowest) {
                product.grow(self.excess_of_four(j, x));
                j += 4;
            } else {
                self.multiply_close(product, j, x);
                j += 1;
            }
        }
    }

    /// The product of factor `j` and the next three, minus 1, with one division.
    #[inline(always)]
    fn excess_of_four<S: Simd>(&self, j: usize, x: Points<S>) -> Lanes<S> {
        /// Keeps the product of four of the smallest gaps in range.
        const LIFT: f64 = power_of_two(400);
        let (poles, rises) = (self.poles.four(j), &self.rises[j..j + 4]);
        let mut factors = [[x.offset; 2]; 4];
        for index in 0..4 {
            factors[index] = [x.offset.filled(rises[index]), x.to_pole(poles[index])];
        }
        let [above, below] = combine_fractions(factors[0], factors[1]);
        let second = combine_fractions(factors[2], factors[3]);
        let [above, below] = combine_fractions([above * LIFT, below * LIFT], second);
        above / below
    }

    /// Multiplies by factor `j`, which may be far from 1 or be a lane's own.
    #[inline(always)]
    fn multiply_close<S: Simd>(&self, product: &mut CompensatedProduct<S>, j: usize, x: Points<S>) {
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

/// The same for `a` and `b` given as numerator and denominator.
#[inline(always)]
fn combine_fractions<S: Simd>(a: [Lanes<S>; 2], b: [Lanes<S>; 2]) -> [Lanes<S>; 2] {
    [a[0].mul_add(b[0] + b[1], b[0] * a[1]), a[1] * b[1]]
}

/// A cluster's product minus 1, at points in its far field.
#[inline(always)]
fn excess_outside<S: Simd>(cluster: &Cluster, outside: &Outside, x: Points<S>) -> Lanes<S> {
    let t = x.offset.filled(SEPARATION) / cluster.span.coordinates(x);
    BASIS.interpolate(outside, t)[0] * t
}

/// A running product with its rounding errors, which would otherwise grow with the factor count.
struct CompensatedProduct<S: Simd> {
    head: Lanes<S>,
    tail: Lanes<S>,
}

impl<S: Simd> CompensatedProduct<S> {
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
