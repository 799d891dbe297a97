//! Where a block is cut into parts.

use crate::arithmetic::GROUP;
use crate::tuning::PANEL_ROWS;

/// A cut between two parts.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cut {
    /// The number of the merge's rows that lie above it.
    pub at: usize,
    pub beta: f64,
    /// Whether an odd number of the couplings between those rows is positive. Only signs need it.
    pub is_odd_above: bool,
}

/// Where each of two or three parts of `order` rows starts, then `order` itself. No part is empty.
///
/// With `halve`, the last part is exactly half. Structured products cost the same for each entry
/// at any size, so the balanced tree is then the cheapest, and a matrix with mirror symmetry
/// deflates by half. Dense products are cheapest with equal parts.
pub(crate) fn part_starts(order: usize, parts: usize, halve: bool) -> [usize; 4] {
    match (parts, halve) {
        (2, true) => [0, order / 2, order, order],
        (2, false) => [0, near(order / 2, order), order, order],
        (_, true) => [0, near(order / 4, order / 2), order / 2, order],
        (_, false) => [0, near(order / 3, order), near(2 * order / 3, order), order],
    }
}

/// Moves a cut in `order` rows onto a whole panel or vector, if the parts stay about as large.
fn near(cut: usize, order: usize) -> usize {
    let unit = match order {
        _ if order >= 5 * PANEL_ROWS / 2 => PANEL_ROWS,
        _ if order >= 5 * GROUP => GROUP,
        _ => 1,
    };
    ((cut + unit / 2) / unit * unit).max(1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_part_has_a_row() {
        for (parts, halve, least) in [(2, false, 2), (2, true, 2), (3, false, 3), (3, true, 4)] {
            for order in least..2000 {
                let starts = part_starts(order, parts, halve);
                assert!(starts[..=parts].is_sorted_by(|a, b| a < b) && starts[parts] == order);
            }
        }
    }
}
