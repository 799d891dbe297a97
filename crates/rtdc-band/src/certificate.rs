//! The proof that a vector is right: `sin θ ≤ ‖residual‖ / gap`, with the rounding of the residual added.
//!
//! It speaks of `x - step` before that is rounded. The rounded vector has a residual of ε ‖A‖, which
//! would prove nothing beside a small gap.

use rtdc_core::arithmetic::{Field, power_of_two};

use crate::kernel::{BIAS, Remainder, Residual};
use crate::pencil::ScaledPencil;

const UNIT: f64 = 0.5 * f64::EPSILON;
/// Below this share of the norm, factors in two words are no guide to a gap.
const FINEST_RESOLUTION: f64 = power_of_two(-41);

/// The norms that one Newton step found for one vector.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Evidence {
    pub value: f64,
    /// Of `x`.
    pub length: f64,
    /// Of the residual as computed, and of the terms that were summed for it.
    pub residual: f64,
    pub terms: f64,
    /// A bound on the sum of the sizes of the parts along `B x` that were removed from it.
    pub removed: f64,
    /// Of the residual of `x - step` as computed.
    pub remainder: f64,
    /// Of the step, and of the step with each row times its weight.
    pub step: f64,
    pub weighted_step: f64,
}

impl Evidence {
    /// For `x` itself, of which the `remainder` is still to be set.
    pub fn before_step(value: f64, sums: &Residual, lane: usize) -> Self {
        Self {
            value,
            length: sums.square[lane].sqrt(),
            residual: sums.residual_square[lane].sqrt(),
            terms: sums.terms_square[lane].sqrt(),
            remainder: f64::INFINITY,
            ..Self::default()
        }
    }

    pub fn record_step(&mut self, sums: &Remainder, lane: usize) {
        self.remainder = sums.square[lane].sqrt();
        self.step = sums.step_square[lane].sqrt();
        self.weighted_step = sums.weighted_square[lane].sqrt();
    }
}

impl<T: Field> ScaledPencil<T> {
    /// The real products in a row.
    fn row_terms(&self) -> f64 {
        (T::PARTS * (2 * self.width + 1)) as f64
    }

    /// Times `‖ |M| |x| ‖`, this bounds the error of a product in two words.
    fn product_rounding(&self) -> f64 {
        let terms = self.row_terms();
        T::PARTS as f64 * (BIAS + 1.0) * terms * (0.5 * terms + 4.0) * UNIT * UNIT
    }

    /// The least gap that leaves room for a certificate, as a share of the rows that a vector lives in.
    pub(crate) fn resolution(&self) -> f64 {
        FINEST_RESOLUTION.max(16.0 * self.product_rounding() / f64::EPSILON)
            / self.mass_floor.sqrt()
    }

    /// A gap near `value` that is wide enough for any vector.
    pub(crate) fn least_gap(&self, value: f64) -> f64 {
        self.resolution() * self.norm_at(value)
    }

    /// The distance from `value` to the eigenvalues `outside`, as far as a certificate may use it. ε times
    /// a larger one would be no small residual for the pencil as it was given, before its rows were scaled.
    pub(crate) fn gap(&self, value: f64, outside: [f64; 2]) -> f64 {
        let gap = (value - outside[0]).min(outside[1] - value) - f64::EPSILON * value.abs();
        gap.min((value.abs() + self.norm_ratio).max(self.least_gap(value)))
    }

    /// A bound on the true residual, in the norm of B⁻¹ and over the length of `x`.
    pub(crate) fn residual_bound(&self, evidence: &Evidence) -> f64 {
        let plain = T::PARTS as f64 * (self.row_terms() + 4.0) * UNIT;
        let rounding = self.product_rounding() * evidence.terms
            + plain * (evidence.residual + evidence.removed + evidence.weighted_step);
        (evidence.remainder + rounding) / (self.mass_floor.sqrt() * evidence.length)
    }

    /// Whether `x - step` is within ε ‖x‖, in the norm of B, of the span of the eigenvectors whose
    /// eigenvalues are not `outside`. A long step would leave the norm of the result in doubt.
    pub(crate) fn certifies(
        &self,
        evidence: &Evidence,
        outside: [f64; 2],
        longest_step: f64,
    ) -> bool {
        let gap = self.gap(evidence.value, outside);
        evidence.length.is_finite()
            && self.residual_bound(evidence) <= f64::EPSILON * gap
            && evidence.step <= longest_step * evidence.length
    }
}
