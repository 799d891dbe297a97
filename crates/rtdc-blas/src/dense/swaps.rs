//! Pivoting, as a sequence of swaps of two rows.

use ndarray::ArrayViewMut2;
use rtdc_core::arithmetic::Field;

use super::square::columns;

/// An entry serves as a pivot if it is this share of the largest, which spares most swaps.
const THRESHOLD: f64 = 0.5;

#[derive(Clone, Copy, PartialEq)]
pub enum Pivoting {
    Largest,
    None,
}

impl Pivoting {
    /// The position of the pivot among candidates of these sizes. The first is preferred.
    pub(super) fn choose(self, sizes: impl Iterator<Item = f64>) -> usize {
        let mut sizes = sizes.enumerate();
        let Some(first) = sizes.next().filter(|_| self == Self::Largest) else { return 0 };
        let largest = sizes.fold(first, |best, next| if next.1 > best.1 { next } else { best });
        if first.1 >= THRESHOLD * largest.1 { 0 } else { largest.0 }
    }
}

/// A permutation P.
#[derive(Default)]
pub(super) struct Swaps(Vec<(usize, usize)>);

impl Swaps {
    /// Swaps rows and columns `j < p` in the lower triangle of `a` from column `first` on.
    pub fn push<T: Field>(
        &mut self,
        mut a: ArrayViewMut2<'_, T>,
        first: usize,
        (j, p): (usize, usize),
    ) {
        self.0.push((j, p));
        (first..j).for_each(|column| a.swap([j, column], [p, column]));
        (p + 1..a.nrows()).for_each(|row| a.swap([row, j], [row, p]));
        a.swap([j, j], [p, p]);
        for k in j + 1..p {
            (a[[k, j]], a[[p, k]]) = (a[[p, k]].conjugate(), a[[k, j]].conjugate());
        }
        a[[p, j]] = a[[p, j]].conjugate();
    }

    /// Makes the swaps of the rows from `first` on in one column.
    pub fn catch_up<T>(&self, column: &mut [T], first: usize) {
        self.0[self.0.partition_point(|swap| swap.0 < first)..]
            .iter()
            .for_each(|&(j, p)| column.swap(j, p));
    }

    /// Replaces `x` by `P x`.
    pub fn permute<T>(&self, x: &mut ArrayViewMut2<'_, T>) {
        columns(x).for_each(|column| self.catch_up(column, 0));
    }

    /// Replaces `x` by `Pᵀ x`.
    pub fn restore<T>(&self, x: &mut ArrayViewMut2<'_, T>) {
        columns(x).for_each(|column| self.0.iter().rev().for_each(|&(j, p)| column.swap(j, p)));
    }
}
