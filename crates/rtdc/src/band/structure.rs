//! Finds a chain, a ring or a band in a full or a sparse matrix.

#![allow(missing_docs)]

use std::fmt;

use num_complex::Complex64;
use rtdc_core::Context;
use rtdc_core::options::Options;
use rtdc_core::route::Subset;
use rtdc_core::tree::Tree;
use rtdc_runtime::memory;

use super::ordering::{Entries, narrowing};
use super::{Band, Signs};
use crate::check::check_shape;
use crate::error::Error;
use crate::problem::{Cost, Dense, Pencil, Periodic, Reduce, Reduced, Triplets};
use crate::result::{Entry, Output};
use crate::solver::Solved;

/// A full matrix with more than one entry in so many beside three diagonals is no band worth finding.
const SPARSE_FROM: usize = 12;
/// The bytes for each entry and each row that finding an order takes.
const ORDERING_BYTES: u128 = 96;

/// One triangle of a Hermitian matrix. Entries at the same position add up.
#[derive(Clone, Debug)]
pub struct Sparse<T> {
    order: usize,
    entries: Triplets<T>,
}

impl<T: Entry> Sparse<T> {
    /// Each entry is a row, a column and a value. The imaginary part of the diagonal is ignored.
    pub fn new(
        argument: &'static str,
        order: usize,
        entries: impl ExactSizeIterator<Item = (usize, usize, T)>,
    ) -> Result<Self, Error> {
        if order > Tree::MAX_ORDER
            || !memory::fits(ORDERING_BYTES * (order as u128 + entries.len() as u128))
        {
            return Err(Error::OrderTooLarge { order });
        }
        let mut entries: Vec<_> = entries.collect();
        for (row, column, entry) in &mut entries {
            let side = order.max((*row).max(*column).saturating_add(1));
            check_shape(argument, (side, side), (order, order))?;
            *entry = if row == column { T::from(entry.real_part()) } else { *entry };
            if let Some(value) = entry.parts().into_iter().find(|part| !part.is_finite()) {
                return Err(Error::NotFiniteInMatrix {
                    argument,
                    row: *row,
                    column: *column,
                    value,
                });
            }
        }
        entries.retain(|(_, _, entry)| !entry.is_zero());
        Ok(Self { order, entries })
    }

    /// The diagonal and the couplings, if it is a ring.
    fn ring(&self) -> Option<(Vec<f64>, Vec<T>)> {
        let distance = |&(row, column, _): &(usize, usize, T)| row.abs_diff(column);
        let mut far = self.entries.iter().map(distance).filter(|&distance| distance > 1).peekable();
        (far.peek().is_some() && far.all(|distance| distance + 1 == self.order)).then_some(())?;
        let (mut d, mut e) = (vec![0.0; self.order], vec![T::zero(); self.order]);
        for &(row, column, entry) in &self.entries {
            match row == column {
                true => d[row] += entry.real_part(),
                false if row == (column + 1) % self.order => e[column] += entry,
                false => e[row] += entry.conjugate(),
            }
        }
        Some((d, e))
    }
}

impl<T: Entry> Entries<T> for Sparse<T> {
    fn order(&self) -> usize {
        self.order
    }

    fn for_each(&self, mut visit: impl FnMut(usize, usize, T)) {
        self.entries.iter().for_each(|&(row, column, entry)| visit(row, column, entry));
    }
}

/// What was found.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Structure {
    Ring,
    /// A width of 0 or 1 is a tridiagonal matrix.
    Band {
        width: usize,
        is_reordered: bool,
    },
    Dense,
}

impl fmt::Display for Structure {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Ring => write!(formatter, "a ring"),
            Self::Dense => write!(formatter, "dense"),
            Self::Band { width, is_reordered } => {
                match width {
                    0 | 1 => write!(formatter, "tridiagonal")?,
                    _ => write!(
                        formatter,
                        "banded, with {width} diagonals on each side of the main one"
                    )?,
                }
                write!(
                    formatter,
                    "{}",
                    if is_reordered { ", once its rows are reordered" } else { "" }
                )
            }
        }
    }
}

/// A matrix or a pencil that takes the route of its structure, and keeps the sign rule of [`Dense`].
pub struct Structured<'a, T>(Found<'a, T>);

enum Found<'a, T> {
    Ring(Vec<f64>, Vec<T>),
    Band(Band<T>),
    Dense(Dense<'a, T>),
    Pencil(Pencil<Dense<'a, T>>),
}

impl<'a, T: Entry> Structured<'a, T> {
    pub fn of_sparse(a: &Sparse<T>, mass: Option<&Sparse<T>>) -> Result<Self, Error> {
        mass.map(|mass| check_shape("b", (mass.order, mass.order), (a.order, a.order)))
            .transpose()?;
        if let Some((d, e)) = mass.is_none().then(|| a.ring()).flatten() {
            return Ok(Self(Found::Ring(d, e)));
        }
        let sequence = narrowing(&[a].into_iter().chain(mass).collect::<Vec<_>>());
        let (a, mass) = Band::gathered((a, mass), sequence.as_deref())?;
        Ok(Self(Found::Band(Band::new(a, mass, sequence, Signs::Leading)?)))
    }

    pub fn of_dense(a: Dense<'a, T>, mass: Option<Dense<'a, T>>) -> Result<Self, Error> {
        let whole =
            Self(mass.map_or(Ok(Found::Dense(a)), |mass| a.with_mass(mass).map(Found::Pencil))?);
        let sparse = |matrix: Dense<'a, T>, argument| {
            let order = matrix.entries.nrows();
            let entries = matrix.few_entries(argument, order * (3 + order / SPARSE_FROM))?;
            Ok::<_, Error>(entries.map(|entries| Sparse { order, entries }))
        };
        let Some(a) = sparse(a, "a")? else { return Ok(whole) };
        let found = match mass.map(|mass| sparse(mass, "b")).transpose()? {
            Some(None) => return Ok(whole),
            mass => Self::of_sparse(&a, mass.flatten().as_ref())?,
        };
        Ok(if found.structure() == Structure::Dense { whole } else { found })
    }

    pub fn structure(&self) -> Structure {
        match &self.0 {
            Found::Ring(..) => Structure::Ring,
            Found::Band(band)
                if band.shape().width <= (band.a.order() / 2).max(1) || band.pieces.len() > 1 =>
            {
                Structure::Band { width: band.shape().width, is_reordered: band.rows.is_some() }
            }
            _ => Structure::Dense,
        }
    }
}

macro_rules! reduce {
    ($($entry:ty),*) => {$(
        impl Structured<'_, $entry> {
            fn with<R>(&self, work: impl FnOnce(&dyn Reduce<$entry>) -> R) -> R {
                match &self.0 {
                    Found::Ring(d, e) => work(&Periodic::of_checked(d, e)),
                    Found::Band(band) => work(band),
                    Found::Dense(matrix) => work(matrix),
                    Found::Pencil(pencil) => work(pencil),
                }
            }
        }

        impl Reduce<$entry> for Structured<'_, $entry> {
            fn order(&self) -> usize {
                self.with(|problem| problem.order())
            }

            fn reduce(&self, context: Context<'_>) -> Reduced<$entry> {
                self.with(|problem| problem.reduce(context))
            }

            fn cost(&self) -> Cost {
                self.with(|problem| problem.cost())
            }

            fn options(&self, options: Options) -> Options {
                self.with(|problem| problem.options(options))
            }

            fn solve_unreduced(
                &self,
                subset: &Subset,
                out: Option<&mut Output<'_, $entry>>,
                context: Context<'_>,
            ) -> Result<Option<Solved>, Error> {
                match &self.0 {
                    Found::Band(band) => band.solve(subset, out, context).map(Some),
                    _ => self.with(|problem| problem.solve_unreduced(subset, out, context)),
                }
            }
        }
    )*};
}

reduce!(f64, Complex64);
