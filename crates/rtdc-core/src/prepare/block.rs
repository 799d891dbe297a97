//! One block of a prepared matrix.

use crate::arithmetic::two_rows;
use crate::sturm::REFINED_BELOW;
use crate::tuning::Tuning;

/// A matrix of at least one row, whose largest entry lies between 1 and 2 unless it is zero.
#[derive(Clone, Copy)]
pub(crate) struct Block<'a> {
    pub d: &'a [f64],
    pub e: &'a [f64],
}

impl Block<'_> {
    /// Beyond the norm of any block.
    pub const LARGEST_NORM: f64 = 8.0;

    #[inline(always)]
    pub fn order(self) -> usize {
        self.d.len()
    }

    /// The sum of the magnitudes beside the diagonal in row `k`.
    #[inline(always)]
    pub fn radius(self, k: usize) -> f64 {
        let size = |k: usize| self.e.get(k).map_or(0.0, |e| e.abs());
        size(k.wrapping_sub(1)) + size(k)
    }

    /// The diagonal entry, if all of several rows have the same. The spectrum is then symmetric
    /// about it, and a vector with alternate signs changed is that of the mirrored eigenvalue.
    pub fn centre(self) -> Option<f64> {
        let (&first, rest) = self.d.split_first()?;
        (!rest.is_empty() && rest.iter().all(|&d| d == first)).then_some(first)
    }

    /// The eigenvalues and vectors of a block of two rows, by [`two_rows`].
    #[inline(always)]
    pub fn in_closed_form(self) -> Option<([f64; 2], [[f64; 2]; 2])> {
        two_rows(self.d.try_into().ok()?, self.e[0])
    }

    /// The number of rows whose entries are all about this small.
    pub fn rows_below(self, size: f64) -> usize {
        self.fold_rows(0, |count, d, radius| {
            count + usize::from((d.abs() < size) & (radius < size))
        })
    }

    /// Goes through each row's diagonal entry and radius. With the ends apart, the loop can use lanes.
    #[inline(always)]
    fn fold_rows<T>(self, start: T, add: impl Fn(T, f64, f64) -> T) -> T {
        let (last, first) = (self.order() - 1, add(start, self.d[0], self.radius(0)));
        if last == 0 {
            return first;
        }
        let inner = self.d[1..].iter().zip(self.e.iter().zip(&self.e[1..]));
        let sum =
            inner.fold(first, |sum, (&d, (above, below))| add(sum, d, above.abs() + below.abs()));
        add(sum, self.d[last], self.radius(last))
    }

    /// Whether pivots, whose errors are those of each row, serve it sooner than kernels whose errors are
    /// those of the norm: if many rows are small, or it is too short to repay both kinds.
    pub fn suits_pivots(self) -> bool {
        let small = || self.rows_below(REFINED_BELOW);
        match self.order() {
            order if order < Tuning::SAMPLED_FROM => true,
            order if order <= Tuning::ONE_KERNEL_UP_TO => small() > 0,
            order => 3 * small() >= order,
        }
    }

    /// Whether the bends of its entries add up to less than a coupling. Even and odd rows count apart.
    pub fn is_smooth(self) -> bool {
        let most = self.e.iter().map(|e| e.abs()).sum::<f64>() / self.order() as f64;
        let bend = |a: f64, b: f64, c: f64| (a - 2.0 * b + c).abs();
        let mut total = 0.0;
        self.d.windows(5).zip(self.e.windows(5)).all(|(d, e)| {
            total += bend(d[0], d[2], d[4]) + bend(e[0].abs(), e[2].abs(), e[4].abs());
            total <= most
        })
    }

    /// Gershgorin's bounds on the spectrum, widened for rounding.
    pub fn bounds(self) -> [f64; 2] {
        let widen = |[low, high]: [f64; 2], d: f64, radius: f64| {
            let (left, right) = (d - radius, d + radius);
            [if left < low { left } else { low }, if right > high { right } else { high }]
        };
        let [low, high] = self.fold_rows([f64::INFINITY, f64::NEG_INFINITY], widen);
        // Unequal, so that cuts of a symmetric spectrum do not land on zero.
        [low - 32.0 * f64::EPSILON - (high - low) / 997.0, high + 32.0 * f64::EPSILON]
    }

    /// At least the 2-norm, and at most about three times that.
    pub fn norm_bound(self) -> f64 {
        let [low, high] = self.bounds();
        high.max(-low)
    }
}
