//! `Tₙ(cos θ) = cos nθ`: Chebyshev's nodes are equally spaced in angle, and their weights are equal.

use std::f64::consts::FRAC_PI_2;

use super::{NodesAndWeights, UNWATCHED_STEPS};
use crate::arithmetic::Magnitude;
use crate::{Context, Stop};

pub(super) fn rule(
    n: usize,
    mass: Magnitude,
    context: Context<'_>,
) -> Result<NodesAndWeights, Stop> {
    let mut nodes = vec![0.0; n];
    for first in (0..n / 2).step_by(UNWATCHED_STEPS) {
        let run = first..(first + UNWATCHED_STEPS).min(n / 2);
        for k in run.clone() {
            // A sine keeps the nodes near 0 accurate beside their own size.
            let x = libm::sin(FRAC_PI_2 * (n - 1 - 2 * k) as f64 / n as f64);
            (nodes[k], nodes[n - 1 - k]) = (-x, x);
        }
        context.part(run.len(), n / 2).done()?;
    }
    Ok((nodes, vec![mass.times(Magnitude::new(1.0 / n as f64, 0.0)); n]))
}
