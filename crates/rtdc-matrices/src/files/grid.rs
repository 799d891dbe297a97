//! A block of numbers that knows where each came from.

use ndarray::{ArrayView2, s};
use num_complex::Complex64;

use super::complex::shown;
use super::error::Fault;

/// Answers a question about the cell at a row and column of the file.
type Lookup<'a, T> = &'a dyn Fn(usize, usize) -> Option<T>;

/// Numbers as they stand in a file. NaN marks a gap: a cell that is empty, `NaN` or `NA`.
#[derive(Clone, Copy)]
pub(super) struct Grid<'a> {
    /// The real parts.
    pub cells: ArrayView2<'a, f64>,
    /// The imaginary parts, if the file is complex.
    pub imaginary: Option<ArrayView2<'a, f64>>,
    /// The precision in which the numbers were stored.
    pub epsilon: f64,
    line_of: Lookup<'a, usize>,
    /// Why a gap is no entry, unless it is simply empty.
    cause_of: Lookup<'a, String>,
    skipped_columns: usize,
    pub is_transposed: bool,
}

impl<'a> Grid<'a> {
    pub fn new(
        cells: ArrayView2<'a, f64>,
        imaginary: Option<ArrayView2<'a, f64>>,
        epsilon: f64,
        line_of: Lookup<'a, usize>,
        cause_of: Lookup<'a, String>,
    ) -> Self {
        Self {
            cells,
            imaginary,
            epsilon,
            line_of,
            cause_of,
            skipped_columns: 0,
            is_transposed: false,
        }
    }

    /// Gives `read` the grid of a binary array, whose messages name a `position` and no line.
    pub fn of_array<T>(
        cells: ArrayView2<f64>,
        imaginary: Option<ArrayView2<f64>>,
        epsilon: f64,
        position: impl Fn(usize, usize) -> String,
        read: impl FnOnce(Grid) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        let imaginary = imaginary.as_ref().map(|parts| parts.view());
        let bare = Grid::new(cells.view(), imaginary, epsilon, &|_, _| None, &|_, _| None);
        let cause = |row, column| {
            let value = shown(bare.value(row, column));
            format!("{} is {value}, and every entry must be finite", position(row, column))
        };
        // Only a NaN in the real part may be padding.
        let is_bad = |x: Complex64| x.re.is_infinite() || (!x.re.is_nan() && !x.im.is_finite());
        let mut positions = ndarray::indices(cells.dim()).into_iter();
        if let Some((row, column)) =
            positions.find(|&(row, column)| is_bad(bare.value(row, column)))
        {
            return Err(Fault::new(cause(row, column)));
        }
        let cause_of = |row, column| Some(cause(row, column));
        read(Grid::new(cells.view(), imaginary, epsilon, &|_, _| None, &cause_of))
    }

    /// Drops the first column of a grid that is not transposed.
    pub fn skip_column(&mut self) {
        self.cells.slice_collapse(s![.., 1..]);
        self.imaginary = self.imaginary.map(|parts| parts.slice_move(s![.., 1..]));
        self.skipped_columns += 1;
    }

    pub fn keep_columns(&mut self, count: usize) {
        self.cells.slice_collapse(s![.., ..count]);
        self.imaginary = self.imaginary.map(|parts| parts.slice_move(s![.., ..count]));
    }

    pub fn transposed(self) -> Self {
        Self {
            cells: self.cells.reversed_axes(),
            imaginary: self.imaginary.map(ArrayView2::reversed_axes),
            is_transposed: !self.is_transposed,
            ..self
        }
    }

    fn look_up<T>(&self, lookup: Lookup<T>, row: usize, column: usize) -> Option<T> {
        self.cells.get([row, column])?;
        let (row, column) = if self.is_transposed { (column, row) } else { (row, column) };
        lookup(row, column + self.skipped_columns)
    }

    pub fn line(&self, row: usize, column: usize) -> Option<usize> {
        self.look_up(self.line_of, row, column)
    }

    pub fn has_gaps(&self) -> bool {
        self.cells.iter().any(|cell| cell.is_nan())
    }

    /// Whether the first column holds no text at all, as in a sheet that starts in column B.
    pub fn has_margin(&self) -> bool {
        let is_empty =
            |row| self.cells[[row, 0]].is_nan() && self.look_up(self.cause_of, row, 0).is_none();
        self.cells.ncols() > 0 && (0..self.cells.nrows()).all(is_empty)
    }

    /// Checks that a column counts the rows from 0 or 1, which shows that none is lost or moved.
    pub fn check_index(&self, column: usize) -> Result<(), Fault> {
        let first = usize::from(self.cells.get([0, column]) != Some(&0.0));
        for row in 0..self.cells.nrows() {
            let (found, expected) = (self.filled(row, column)?, first + row);
            if found != expected as f64 {
                let fix = match row {
                    0 => {
                        "if that column is no index, name the columns in a header: `d`, `e`, and others `x`"
                    }
                    _ => "a row is missing, repeated or out of order",
                };
                let cause = format!("expected the index {expected} but found {found}: {fix}");
                return Err(Fault::at(self.line(row, column), cause));
            }
        }
        Ok(())
    }

    /// The number in a cell, which is NaN in a gap.
    pub fn value(&self, row: usize, column: usize) -> Complex64 {
        let imaginary = self.imaginary.as_ref().map_or(0.0, |parts| parts[[row, column]]);
        Complex64::new(self.cells[[row, column]], imaginary)
    }

    /// The number in a cell that must be real, such as an index.
    pub fn filled(&self, row: usize, column: usize) -> Result<f64, Fault> {
        let value = self.entry(row, column)?;
        if value.im != 0.0 {
            let cause = format!("expected a real number but found {}", shown(value));
            return Err(Fault::at(self.line(row, column), cause));
        }
        Ok(value.re)
    }

    /// The number in a cell that must not be a gap.
    pub fn entry(&self, row: usize, column: usize) -> Result<Complex64, Fault> {
        Some(self.value(row, column)).filter(|value| !value.is_nan()).ok_or_else(|| {
            let empty = || "a cell is empty or missing: write 0 if that is its value".into();
            let cause = self.look_up(self.cause_of, row, column).unwrap_or_else(empty);
            Fault::at(self.line(row, column), cause)
        })
    }
}
