//! The couplings of a chain that count as zero.

use crate::arithmetic::power_of_two;

/// Beside the largest entry of its block, a smaller one counts as zero. Scaling would spoil it.
const SMALLEST_ENTRY: f64 = power_of_two(-960);

/// Clears them. The second kind multiplies B from each side by a matrix within ε / 2 of the identity, so
/// no singular value moves by more than ε of itself.
pub(super) fn drop_negligible(couplings: &mut [f64]) {
    for block in couplings.split_mut(|&coupling| coupling == 0.0).filter(|block| block.len() > 1) {
        let least = SMALLEST_ENTRY * block.iter().fold(0.0, |most: f64, c| most.max(c.abs()));
        block.iter_mut().filter(|c| c.abs() < least).for_each(|c| *c = 0.0);
    }
    for block in couplings.split_mut(|&coupling| coupling == 0.0) {
        cut_off_squares(block.iter_mut());
    }
    for block in couplings.split_mut(|&coupling| coupling == 0.0) {
        cut_off_squares(block.iter_mut().rev());
    }
}

/// Every second coupling from an end joins a square bidiagonal matrix to the rest. It is negligible if its
/// product with the last column of that matrix's inverse is (Demmel and Kahan).
fn cut_off_squares<'a>(mut couplings: impl Iterator<Item = &'a mut f64>) {
    let mut product = 0.0;
    while let (Some(within), Some(ahead)) = (couplings.next(), couplings.next()) {
        // A quotient that underflows would forget a large product.
        product = (1.0 + product) * (*ahead / *within).abs().max(f64::MIN_POSITIVE);
        if product <= 0.5 * f64::EPSILON {
            (*ahead, product) = (0.0, 0.0);
        }
    }
}

#[test]
fn a_small_coupling_stays_unless_the_rows_on_one_side_are_well_conditioned() {
    let left = |mut couplings: Vec<f64>| {
        drop_negligible(&mut couplings);
        couplings.iter().filter(|&&coupling| coupling != 0.0).count()
    };
    assert_eq!(left(vec![1.0, 1e-17, 1e-30]), 2);
    assert_eq!(left(vec![1e-30, 1e-17, 1.0]), 2);
    assert_eq!(left(vec![1.0, 1e-15, 1.0]), 3);
    // Without it, the matrix would be singular.
    assert_eq!(left(vec![1.0, 1.0, 1e-17, 1.0, 1.0]), 5);
    // Its neighbours are 1, but both sides have a singular value of 10⁻⁹.
    assert_eq!(left(vec![1e-9, 1.0, 1.0, 1e-17, 1.0, 1.0, 1e-9]), 7);
}
