//! Proves that a first entry is tiny, from the first few rows alone.
//!
//! It is entry `k` over the orthogonal polynomial `pₖ(λ)`, so it is at most `1 / |pₖ(λ)|`. If the
//! Sturm counts at both ends of a window agree, `pₖ` has no zero within, and is smallest at an end.
//! If they differ, its growth may be rounding error and proves nothing. Once they differ by two, no
//! row below can help: between two zeros of `pₖ` lies one of every later polynomial.

use crate::arithmetic::{GROUP, Lanes, Simd};
use crate::prepare::Block;
use crate::sturm::DOUBT;
use crate::with_simd;
use crate::{Context, Stop};

/// Stands in for a zero pivot.
pub(super) const SMALLEST_PIVOT: f64 = 1e-60;

/// For each of the scaled `nodes`, whether the first entry of its vector is provably below `floor`.
pub(super) fn vanishing(
    block: Block<'_>,
    nodes: &[f64],
    floor: f64,
    context: Context<'_>,
) -> Result<Vec<bool>, Stop> {
    let mut answers = vec![false; nodes.len()];
    let mut tasks: Vec<_> = nodes.chunks(GROUP).zip(answers.chunks_mut(GROUP)).collect();
    context.try_for_each(&mut tasks, block.order(), |(nodes, answers)| {
        let nodes: [f64; GROUP] = std::array::from_fn(|lane| nodes[lane.min(nodes.len() - 1)]);
        let mut bounds = [0.0; GROUP];
        with_simd!(context.tuning.arch, |simd| {
            for at in (0..GROUP).step_by(Lanes::splat(simd, 0.0).count()) {
                let rows = block.d.iter().zip(block.e);
                first_bound_below(rows, Lanes::load(simd, &nodes, at), floor)
                    .store(&mut bounds, at);
            }
        });
        answers.iter_mut().zip(bounds).for_each(|(answer, bound)| *answer = bound < floor);
        context.poll(block.order())
    })?;
    Ok(answers)
}

/// A bound on the first entry. It stops at the row where that falls below `floor`, or can fall no more.
#[inline(always)]
fn first_bound_below<'a, S: Simd>(
    rows: impl Iterator<Item = (&'a f64, &'a f64)>,
    nodes: Lanes<S>,
    floor: f64,
) -> Lanes<S> {
    let (zero, one, smallest) =
        (nodes.filled(0.0), nodes.filled(1.0), nodes.filled(SMALLEST_PIVOT));
    let (mut taken, mut inverses) = ([zero; 2], [one; 2]);
    let (mut zeros_inside, mut bound, mut is_open) = (zero, one, zero.lt(one));
    for (&d, &e) in rows {
        for (end, side) in [-1.0, 1.0].into_iter().enumerate() {
            let pivot = one.filled(d) - (nodes + side * DOUBT) - taken[end];
            let pivot = pivot.abs().lt(smallest).select(smallest, pivot);
            let ratio = one.filled(e) / pivot;
            // Lanes that have ended keep away from subnormal numbers, which are slow.
            (taken[end], inverses[end]) =
                (ratio * e, is_open.select(inverses[end] * ratio.abs(), one));
            zeros_inside += pivot.lt(zero).select(one.filled(side), zero);
        }
        let largest = inverses[0].max(inverses[1]);
        bound = is_open.and(zeros_inside.abs().lt(one)).select(largest, bound);
        is_open = is_open.and(one.filled(floor).le(largest)).and(zeros_inside.le(one));
        if !is_open.any() {
            break;
        }
    }
    bound
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::arithmetic::Scalar;

    /// Or a cluster of m copies would cost O(m²).
    #[test]
    fn a_node_of_many_glued_copies_is_given_up_after_the_second() {
        // Each copy has the eigenvalues 0.25 and 0.75.
        let (copy, mut read) = ([(&0.5, &0.25), (&0.5, &1e-14)], 0);
        let rows = copy.into_iter().cycle().take(1000).inspect(|_| read += 1);
        let bound = first_bound_below(rows, Lanes::splat(Scalar, 0.75), 1e-160).sum();
        assert_eq!(read, 4);
        assert!(bound >= 0.5f64.sqrt());
    }
}
