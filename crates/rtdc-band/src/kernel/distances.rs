//! Long products of distances, for the weights of a secular equation.

use rtdc_core::arithmetic::{Arch, Magnitude, power_of_two};
use rtdc_core::with_simd;

use super::numbers::{EachLane, LANES, Reals};

/// Stands in for a lane's distance to itself. Any other distance is far larger.
const OWN_DISTANCE: i32 = -200;

/// For each lane, the product of its distances to all `points` but one, which must equal it.
pub fn distance_products(arch: Arch, from: EachLane, points: &[f64]) -> [Magnitude; LANES] {
    /// So many distances cannot take a product out of range.
    const RUN: usize = 8;
    let (factors, exponents) = with_simd!(arch, |simd| {
        let zero = Reals::<_, _>::zero(simd);
        let (from, own) = (zero.loaded(&from), zero.filled(power_of_two(OWN_DISTANCE)));
        let (mut product, mut exponent) = (zero.filled(1.0), zero);
        let (runs, rest) = points.as_chunks::<RUN>();
        for chain in runs {
            let mut part = (from - zero.filled(chain[0])) + own;
            for &point in &chain[1..] {
                part = part * ((from - zero.filled(point)) + own);
            }
            product = product * part;
            (exponent, product) = (exponent + product.exponent(), product * product.normaliser());
        }
        for &point in rest {
            product = product * ((from - zero.filled(point)) + own);
            (exponent, product) = (exponent + product.exponent(), product * product.normaliser());
        }
        (product.to_array(), exponent.to_array())
    });
    std::array::from_fn(|lane| {
        Magnitude::new(factors[lane], exponents[lane] - f64::from(OWN_DISTANCE))
    })
}
