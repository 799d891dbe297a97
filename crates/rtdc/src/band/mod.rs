//! What bands, banded pencils, complex rings and sparse matrices have in common: an owned band with its
//! rows in some order, and the choice of a route for it.

mod merge;
mod ordering;
mod pieces;
mod reduction;
mod route;
mod signs;
mod structure;

use std::ops::Range;

use rtdc_band::{BandField, Diagonals, Shape};
use rtdc_core::arithmetic::Scale;

use self::ordering::{Entries, connected_pieces, width_in};
pub(crate) use self::reduction::BandEntry;
pub(crate) use self::signs::Signs;
pub use self::structure::{Sparse, Structure, Structured};
use crate::error::Error;

pub(crate) struct Band<T> {
    a: Diagonals<T>,
    mass: Option<Diagonals<T>>,
    /// The caller's row at each position, unless they are the same.
    rows: Option<Vec<usize>>,
    /// The positions of the pieces that are not coupled to each other.
    pieces: Vec<Range<usize>>,
    signs: Signs,
}

impl<T: BandField> Band<T> {
    /// Reorders the rows so that each piece is contiguous. A chain is left to its own solver to split.
    pub fn new(
        a: Diagonals<T>,
        mass: Option<Diagonals<T>>,
        rows: Option<Vec<usize>>,
        signs: Signs,
    ) -> Result<Self, Error> {
        let order = a.order();
        let mut band = Self { a, mass, rows, pieces: std::iter::once(0..order).collect(), signs };
        let is_linked = |matrix: &Diagonals<T>| {
            matrix.width > 0 && matrix.columns().rev().skip(1).all(|column| !column[1].is_zero())
        };
        if band.is_chain() || band.matrices().any(is_linked) {
            return Ok(band);
        }
        let (sequence, pieces) = connected_pieces(order, band.matrices());
        if !sequence.is_sorted() {
            let rows = sequence.iter().map(|&position| band.row_at(position)).collect();
            (band.a, band.mass) = Self::gathered((&band.a, band.mass.as_ref()), Some(&sequence))?;
            band.rows = Some(rows);
        }
        Ok(Self { pieces, ..band })
    }

    /// `e[k]` is entry `((k + 1) % n, k)`. In the order 0, n - 1, 1, n - 2 and so on, a ring is a band.
    pub fn ring(
        d: impl ExactSizeIterator<Item = f64>,
        e: impl Iterator<Item = T>,
    ) -> Result<Self, Error> {
        let order = d.len();
        let position = |row: usize| if 2 * row < order { 2 * row } else { 2 * (order - row) - 1 };
        let mut a = Diagonals::zeros(order, order.saturating_sub(1).min(2))?;
        for (row, (d, e)) in d.zip(e).enumerate() {
            a.add(position(row), position(row), T::from(d));
            let e = if order == 1 { e + e.conjugate() } else { e };
            a.add(position((row + 1) % order), position(row), e);
        }
        let row = |position: usize| {
            if position.is_multiple_of(2) { position / 2 } else { order - 1 - position / 2 }
        };
        Self::new(a, None, Some((0..order).map(row).collect()), Signs::Leading)
    }

    /// Two matrices as bands, with their rows in this `sequence`.
    fn gathered(
        (a, mass): (&impl Entries<T>, Option<&impl Entries<T>>),
        sequence: Option<&[usize]>,
    ) -> Result<(Diagonals<T>, Option<Diagonals<T>>), Error> {
        fn gather<T: BandField>(
            matrix: &impl Entries<T>,
            positions: &[usize],
        ) -> Result<Diagonals<T>, Error> {
            let mut band = Diagonals::zeros(matrix.order(), width_in(matrix, positions))?;
            matrix
                .for_each(|row, column, entry| band.add(positions[row], positions[column], entry));
            Ok(band)
        }
        let positions = ordering::positions(a.order(), sequence);
        Ok((gather(a, &positions)?, mass.map(|mass| gather(mass, &positions)).transpose()?))
    }

    fn matrices(&self) -> impl Iterator<Item = &Diagonals<T>> + Clone {
        std::iter::once(&self.a).chain(&self.mass)
    }

    fn row_at(&self, position: usize) -> usize {
        self.rows.as_ref().map_or(position, |rows| rows[position])
    }

    /// Whether it is tridiagonal, with a diagonal mass if any.
    fn is_chain(&self) -> bool {
        self.a.width <= 1 && self.mass.as_ref().is_none_or(|mass| mass.width == 0)
    }

    /// The unit in which the largest entry of `a` is from 1 to 2.
    fn unit(&self) -> Scale {
        let mut largest = 0.0_f64;
        self.a.for_each_entry(|_, _, entry| largest = largest.max(entry.size()));
        Scale::of([&largest]).unwrap_or_default()
    }

    fn shape(&self) -> Shape {
        let width = self.matrices().map(|matrix| matrix.width).fold(1, usize::max);
        Shape { order: self.a.order(), width, has_mass: self.mass.is_some(), parts: T::PARTS }
    }
}

/// Makes a problem of a type that can give its order and a [`Band`].
macro_rules! reduce_as_band {
    (|$own:ident: $problem:ty| $entry:ty, $order:expr, $band:expr) => {
        impl $crate::problem::Reduce<$entry> for $problem {
            fn order(&self) -> usize {
                let $own = self;
                $order
            }

            fn reduce(&self, context: rtdc_core::Context<'_>) -> $crate::problem::Reduced<$entry> {
                let $own = self;
                $crate::problem::Reduce::reduce(&$band, context)
            }

            fn solve_unreduced(
                &self,
                subset: &rtdc_core::route::Subset,
                out: Option<&mut $crate::result::Output<'_, $entry>>,
                context: rtdc_core::Context<'_>,
            ) -> Result<Option<$crate::solver::Solved>, Error> {
                let ($own, order) = (self, $crate::problem::Reduce::order(self));
                let band = context
                    .reserve(order, $crate::budget::values(order))
                    .map(|_grant| Ok::<_, Error>($band))??;
                band.solve(subset, out, context).map(Some)
            }
        }
    };
}
pub(crate) use reduce_as_band;
