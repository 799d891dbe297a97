//! Rational interpolation on [-1, 1] of functions whose poles lie at `|y| ≥ SEPARATION`.
//!
//! The interpolant has its own poles at `SEPARATION / node`. With Zolotarev's nodes the relative
//! error in `1 / (x - y)` falls tenfold with each node, against fivefold for polynomials.

use crate::arithmetic::{Lanes, Simd, Wide};

/// Points are far from a cluster beyond this many half-widths from its centre. Below 3, so that
/// the next cluster but one is far even when widths differ a little.
pub(crate) const SEPARATION: f64 = 2.6;

/// The basis of the roots, the weights and the eigenvector products.
pub const BASIS: Basis<NODES> = Basis::new();
pub(crate) const NODES: usize = 16;

/// Column norms need more nodes, as they interpolate the square of the kernel.
pub(crate) const SQUARE_BASIS: Basis<SQUARE_NODES> = Basis::new();
pub(crate) const SQUARE_NODES: usize = 24;

/// Keeps a point that falls on a node from dividing by zero, and moves no other point.
const OFF_NODE: f64 = 1e-100;

/// Basis function `k` is `term k / (constant + Σ terms)`, where `term k = weight k / (x - node k)`.
pub struct Basis<const NODES: usize> {
    pub nodes: [f64; NODES],
    weights: [f64; NODES],
    constant: f64,
    /// The slope of each basis function at each node.
    slopes: [[f64; NODES]; NODES],
}

impl<const NODES: usize> Basis<NODES> {
    const fn new() -> Self {
        // The nodes are values of Jacobi's sn with modulus 1 / SEPARATION, to first order in its nome.
        let modulus_squared = 1.0 / (SEPARATION * SEPARATION);
        let nome = modulus_squared / 16.0 * (1.0 + modulus_squared / 2.0);
        let mut nodes = [0.0; NODES];
        let mut k = 0;
        while k < NODES {
            let turn = (2.0 * k as f64 + 1.0) / NODES as f64 - 1.0;
            let sin = sine(std::f64::consts::FRAC_PI_2 * turn);
            nodes[k] = sin * (1.0 + 4.0 * nome * (1.0 - sin * sin));
            k += 1;
        }

        // The partial fractions of Π (1 - x node / SEPARATION) / Π (x - node).
        let (mut weights, mut constant) = ([0.0; NODES], 1.0);
        k = 0;
        while k < NODES {
            let (mut above, mut below) = (Wide::new(1.0), Wide::new(1.0));
            let mut j = 0;
            while j < NODES {
                let product = Wide::new(nodes[k]).times(Wide::new(-nodes[j] / SEPARATION));
                above = above.times(product.plus(1.0));
                if j != k {
                    below = below.times(Wide::sum(nodes[k], -nodes[j]));
                }
                j += 1;
            }
            weights[k] = above.hi / below.hi;
            constant *= -nodes[k] / SEPARATION;
            k += 1;
        }

        let mut slopes = [[0.0; NODES]; NODES];
        k = 0;
        while k < NODES * NODES {
            let (function, node) = (k / NODES, k % NODES);
            if function != node {
                let slope = weights[function] / weights[node] / (nodes[node] - nodes[function]);
                slopes[function][node] = slope;
                // The functions add up to 1.
                slopes[node][node] -= slope;
            }
            k += 1;
        }
        Self { nodes, weights, constant, slopes }
    }

    /// The derivative of the function with the given samples. It loses two or three digits.
    #[inline(always)]
    pub(crate) fn differentiate<S: Simd>(
        &self,
        simd: S,
        samples: &Samples<NODES>,
    ) -> Samples<NODES> {
        let mut values = [0.0; NODES];
        for at in (0..NODES).step_by(Lanes::<S>::LEN) {
            let mut sum = Lanes::splat(simd, 0.0);
            for (slopes, &sample) in self.slopes.iter().zip(&samples.variation) {
                sum = Lanes::load(simd, slopes, at).mul_add(sum.filled(sample), sum);
            }
            sum.store(&mut values, at);
        }
        Samples { middle: 0.0, variation: values }
    }

    /// Terms `k` and `k + 1`, which share a division.
    #[inline(always)]
    fn terms<S: Simd>(&self, k: usize, x: Lanes<S>) -> [Lanes<S>; 2] {
        let (a, b) = (x - self.nodes[k] + OFF_NODE, x - self.nodes[k + 1] + OFF_NODE);
        let shared = (a * b).recip();
        [b * self.weights[k] * shared, a * self.weights[k + 1] * shared]
    }

    /// Every basis function at the point in each lane.
    #[inline(always)]
    pub fn at_points<S: Simd>(&self, x: Lanes<S>) -> [Lanes<S>; NODES] {
        let mut terms = [x; NODES];
        let mut total = x.filled(self.constant);
        for k in (0..NODES).step_by(2) {
            [terms[k], terms[k + 1]] = self.terms(k, x);
            // Neighbours nearly cancel, so adding them first keeps the running total small.
            total += terms[k] + terms[k + 1];
        }
        let scale = total.recip();
        for term in &mut terms {
            *term = *term * scale;
        }
        terms
    }

    /// Every basis function at one point.
    #[inline(always)]
    pub fn at_point<S: Simd>(&self, simd: S, x: f64) -> [f64; NODES] {
        let mut terms = [0.0; NODES];
        let mut total = Lanes::splat(simd, 0.0);
        for at in (0..NODES).step_by(Lanes::<S>::LEN) {
            let distance = Lanes::splat(simd, x) - Lanes::load(simd, &self.nodes, at) + OFF_NODE;
            let term = Lanes::load(simd, &self.weights, at) / distance;
            term.store(&mut terms, at);
            total += term;
        }
        let scale = (total.sum() + self.constant).recip();
        for term in &mut terms {
            *term *= scale;
        }
        terms
    }

    /// The functions with the given samples, at the point in each lane.
    #[inline(always)]
    pub(crate) fn interpolate<S: Simd, const COUNT: usize>(
        &self,
        samples: &[Samples<NODES>; COUNT],
        x: Lanes<S>,
    ) -> [Lanes<S>; COUNT] {
        let mut results = [x.filled(0.0); COUNT];
        let mut total = x.filled(self.constant);
        for k in (0..NODES).step_by(2) {
            let [a, b] = self.terms(k, x);
            total += a + b;
            for (result, Samples { variation, .. }) in results.iter_mut().zip(samples) {
                *result += a.mul_add(x.filled(variation[k]), b * variation[k + 1]);
            }
        }
        let scale = total.recip();
        for (result, samples) in results.iter_mut().zip(samples) {
            *result = result.mul_add(scale, x.filled(samples.middle));
        }
        results
    }
}

/// A function's values at the nodes. Only their variation is interpolated, so that rounding scales
/// with it and not with the values.
#[derive(Clone, Copy)]
pub(crate) struct Samples<const NODES: usize> {
    middle: f64,
    variation: [f64; NODES],
}

impl<const NODES: usize> Samples<NODES> {
    #[inline(always)]
    pub(crate) fn new(mut values: [f64; NODES]) -> Self {
        let middle = values[NODES / 2];
        for value in &mut values {
            *value -= middle;
        }
        Self { middle, variation: values }
    }
}

/// Taylor's series, as `f64::sin` is not available to constants.
const fn sine(angle: f64) -> f64 {
    let (mut sum, mut term, mut power) = (0.0, angle, 1.0);
    while power < 30.0 {
        sum += term;
        term *= -angle * angle / ((power + 1.0) * (power + 2.0));
        power += 2.0;
    }
    sum
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::arithmetic::Scalar;

    fn worst_error<const NODES: usize>(basis: &Basis<NODES>, power: i32) -> f64 {
        let points = (0..=200).map(|i| f64::from(i) / 100.0 - 1.0).chain(basis.nodes);
        let mut worst: f64 = 0.0;
        for x in points {
            for y in [SEPARATION, -SEPARATION, 2.7, 3.0, -4.5, 30.0, 1e9] {
                let kernel = |x: f64| (x - y).powi(-power);
                let terms = basis.at_point(Scalar, x).into_iter().zip(basis.nodes);
                let sum: f64 = terms.map(|(function, node)| function * kernel(node)).sum();
                worst = worst.max((sum / kernel(x) - 1.0).abs());
            }
        }
        worst / f64::EPSILON
    }

    #[test]
    fn far_kernels_are_interpolated_to_rounding() {
        let errors = [worst_error(&BASIS, 1), worst_error(&SQUARE_BASIS, 2)];
        assert!(errors.iter().all(|&error| error <= 8.0), "{errors:?}");
    }
}
