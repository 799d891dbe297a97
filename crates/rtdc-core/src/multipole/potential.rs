//! The sum `Σ mᵢ / (dᵢ - x)` with `mᵢ > 0`, for a caller that evaluates it many times in each interval.
//!
//! The far field is handed down past the leaves to each group of indices. An evaluation then costs
//! the twenty or so poles of the group's window, and one interpolation.

use std::borrow::Cow;
use std::ops::Range;

use super::charges::{Charge, Charges};
use super::{
    BASIS, Cluster, Clusters, Interaction, NODES, Points, Poles, SEPARATION, Samples, Span,
};
use crate::arithmetic::{Lanes, Simd, Wide};
use crate::with_simd;
use crate::{Context, Stop};

/// Fewer poles than this outside a window are cheaper to add one by one than to interpolate.
const FEWEST_INTERPOLATED: usize = 28;

type Field = [Samples<NODES>; 1];

/// Calls `finish` for each leaf with its part of `groups`, one entry for each group of poles.
pub(crate) fn for_each_leaf<G: Send>(
    clusters: &Clusters,
    charges: &[Charge<1>],
    groups: &mut [G],
    context: Context<'_>,
    finish: impl Fn(&Surroundings<'_>, &mut [G]) + Sync,
) -> Result<(), Stop> {
    let charges = Charges::new(&BASIS, clusters, charges, context);
    clusters.downward(
        (0, None),
        groups,
        context,
        &|cluster, parent| {
            let sources = clusters.far(cluster).iter().map(|source| charges.of(source));
            with_simd!(context.tuning.arch, |simd| [sample(simd, &cluster.span, sources, parent)])
        },
        &|leaf, far, groups| finish(&Surroundings::new(&charges, leaf, far), groups),
    )
}

/// Everything that acts on a leaf.
pub(crate) struct Surroundings<'a> {
    pub leaf: &'a Cluster,
    far: Option<&'a Field>,
    /// Ascending.
    near: Cow<'a, [Charge<1>]>,
    /// Where the leaf's first pole is in `near`.
    own: usize,
    /// The parts of `near` that stand for a cluster, and its span.
    proxies: Vec<(Range<usize>, Span)>,
}

impl<'a> Surroundings<'a> {
    fn new(charges: &'a Charges<'a, 1, NODES>, leaf: &'a Cluster, far: Option<&'a Field>) -> Self {
        let near: Cow<'_, [_]> = match charges.clusters.near(leaf) {
            [run] => charges.of(run).into(),
            sources => sources.iter().flat_map(|source| charges.of(source)).copied().collect(),
        };
        let own = near.partition_point(|charge| charge.at.minus(leaf.span.left_end) < 0.0);
        let (mut proxies, mut start) = (Vec::new(), 0);
        for source in charges.clusters.near(leaf) {
            let end = start + charges.of(source).len();
            if let Interaction::Cluster(id) = *source {
                proxies.push((start..end, charges.clusters.all()[id as usize].span));
            }
            start = end;
        }
        Self { leaf, far, near, own, proxies }
    }

    /// The window of some of the leaf's indices. It holds their poles and one more on each side.
    #[inline(always)]
    pub fn window<S: Simd>(&self, simd: S, poles: &Poles, indices: Range<usize>) -> Window<'_> {
        let (near, own) = (&*self.near, self.own + indices.start - self.leaf.indices.start);
        let whole = Window { charges: near, own, first: indices.start, far: None };
        if self.far.is_none() && near.len() < FEWEST_INTERPOLATED + indices.len() {
            return whole;
        }
        let span = Span::new(poles, &indices);
        let (left, right, margin) = (span.left_end, poles.get(indices.end), span.margin());
        let (mut start, mut end) = (own.saturating_sub(1), near.len().min(own + indices.len() + 1));
        while start > 0 && left.minus(near[start - 1].at) < margin {
            start -= 1;
        }
        while end < near.len() && near[end].at.minus(right) < margin {
            end += 1;
        }
        // Proxies have either sign. Only all of a cluster's together act as its poles do, which the
        // bounds in `outside` rely on.
        for (positions, cluster) in &self.proxies {
            if positions.end <= own && left.minus(cluster.point(1.0).value()) < margin {
                start = start.min(positions.start);
            } else if positions.start > own && cluster.left_end.minus(right) < margin {
                end = end.max(positions.end);
            }
        }
        if self.far.is_none() && near.len() < FEWEST_INTERPOLATED + (end - start) {
            return whole;
        }
        let outside = [&near[..start], &near[end..]].into_iter();
        let values = sample(simd, &span, outside, self.far.map(|far| (self.leaf, far)));
        let slopes = BASIS.differentiate(simd, &values);
        let far = FarField {
            left_end: span.left_end,
            scale: span.half_width.recip(),
            samples: [values, slopes, BASIS.differentiate(simd, &slopes)],
        };
        Window { charges: &near[start..end], own: own - start, far: Some(far), ..whole }
    }
}

/// The sum around a few neighbouring indices.
pub(crate) struct Window<'a> {
    /// Those to be added one by one, ascending.
    charges: &'a [Charge<1>],
    /// Where pole `first` is among them.
    own: usize,
    first: usize,
    far: Option<FarField>,
}

/// The sum over all other poles, and its first two derivatives by the coordinate.
struct FarField {
    left_end: Wide,
    /// From distances to coordinates.
    scale: f64,
    samples: [Samples<NODES>; 3],
}

impl Window<'_> {
    /// The window's charges below the given poles, those of the poles, and those above.
    #[inline(always)]
    pub fn split(&self, poles: Range<usize>) -> [&[Charge<1>]; 3] {
        let (below, rest) = self.charges.split_at(self.own + poles.start - self.first);
        let (own, above) = rest.split_at(poles.len());
        [below, own, above]
    }

    /// The sum over the poles outside the window, the size that bounds its rounding, its slope and
    /// half its curvature.
    #[inline(always)]
    pub fn outside<S: Simd>(&self, x: Points<S>) -> [Lanes<S>; 4] {
        let zero = x.offset.filled(0.0);
        let Some(FarField { left_end, scale, samples }) = &self.far else { return [zero; 4] };
        let [value, slope, curvature] =
            BASIS.interpolate(samples, x.to_pole(*left_end) * -*scale - 1.0);
        // Where the sum is nearly constant its derivatives are rounding noise. They only steer the
        // search, and these bounds, which the true ones obey, keep them from misleading it.
        let slope = slope.max(zero);
        let limit = slope * (SEPARATION - 1.0).recip();
        let curvature = (curvature * 0.5).min(limit).max(-limit);
        [value, value.abs() + slope, slope * *scale, curvature * *scale * *scale]
    }
}

/// The sum over `sources`, plus an inherited field, at the nodes of `span`.
#[inline(always)]
fn sample<'a, S: Simd>(
    simd: S,
    span: &Span,
    sources: impl Iterator<Item = &'a [Charge<1>]>,
    inherited: Option<(&Cluster, &Field)>,
) -> Samples<NODES> {
    // A power of two near the inverse width, so that scaling adds no rounding.
    let scale = f64::from_bits(span.half_width.to_bits() & f64::INFINITY.to_bits()).recip();
    let mut values = [0.0; NODES];
    for charges in sources {
        // Each side is added from its small terms to its large.
        let mut sums = [0.0; NODES];
        if charges.first().is_some_and(|first| first.at < span.left_end) {
            let (rest, fours) = charges.as_rchunks::<4>();
            add_four(simd, &mut sums, span, scale, &filled_up(rest, &charges[0]));
            for four in fours {
                add_four(simd, &mut sums, span, scale, four);
            }
        } else if let Some(last) = charges.last() {
            let (fours, rest) = charges.as_chunks::<4>();
            add_four(simd, &mut sums, span, scale, &filled_up(rest, last));
            for four in fours.iter().rev() {
                add_four(simd, &mut sums, span, scale, four);
            }
        }
        for (value, sum) in values.iter_mut().zip(sums) {
            *value += sum;
        }
    }
    for at in (0..NODES).step_by(Lanes::<S>::LEN) {
        let mut sum = Lanes::load(simd, &values, at) * scale;
        if let Some((parent, field)) = inherited {
            let nodes = span.points(Lanes::load(simd, &BASIS.nodes, at));
            sum += BASIS.interpolate(field, parent.span.coordinates(nodes))[0];
        }
        sum.store(&mut values, at);
    }
    Samples::new(values)
}

/// Up to three charges, and empty ones at the position of `other`.
#[inline(always)]
fn filled_up(charges: &[Charge<1>], other: &Charge<1>) -> [Charge<1>; 4] {
    let empty = Charge { at: other.at, amounts: [0.0] };
    let get = |index: usize| *charges.get(index).unwrap_or(&empty);
    [get(0), get(1), get(2), empty]
}

/// Adds four terms at each node as one fraction, since division is the bottleneck. Distances are
/// multiplied by `scale`, which keeps their product in range.
#[inline(always)]
fn add_four<S: Simd>(
    simd: S,
    sums: &mut [f64; NODES],
    span: &Span,
    scale: f64,
    charges: &[Charge<1>; 4],
) {
    let (mut positions, mut masses) = ([Lanes::splat(simd, 0.0); 4], [Lanes::splat(simd, 0.0); 4]);
    for (index, charge) in charges.iter().enumerate() {
        positions[index] = Lanes::splat(simd, charge.at.minus(span.left_end));
        masses[index] = Lanes::splat(simd, charge.amounts[0]);
    }
    let scale = Lanes::splat(simd, scale);
    for at in (0..NODES).step_by(Lanes::<S>::LEN) {
        let node = (Lanes::load(simd, &BASIS.nodes, at) + 1.0) * (scale * -span.half_width);
        let (a, b) = (positions[0].mul_add(scale, node), positions[1].mul_add(scale, node));
        let (c, d) = (positions[2].mul_add(scale, node), positions[3].mul_add(scale, node));
        let (first, ab) = (masses[0].mul_add(b, masses[1] * a), a * b);
        let (second, cd) = (masses[2].mul_add(d, masses[3] * c), c * d);
        (Lanes::load(simd, sums, at) + first.mul_add(cd, second * ab) / (ab * cd)).store(sums, at);
    }
}
