//! Lines of text to an array of numbers.

use ndarray::Array2;
use num_complex::Complex64;

use super::assemble::typed;
use super::cells::{Separator, Splitter};
use super::complex::parts;
use super::error::Fault;
use super::grid::Grid;
use super::number::{Numbers, is_missing};
use super::text::Line;
use super::{Layout, Matrix, Options};

pub(super) struct Rows {
    /// NaN stands for a cell that is empty or marked as missing.
    pub values: Array2<f64>,
    /// The imaginary parts, if some cell is complex.
    pub imaginary: Option<Array2<f64>>,
    /// The row and column of each marked cell, and its fault unless it is padding.
    marked: Vec<([usize; 2], String)>,
}

impl Rows {
    /// The `wanted` columns of lines that have up to `width` cells.
    pub fn read(
        lines: &[Line],
        width: usize,
        wanted: &[usize],
        splitter: &mut Splitter,
        options: &Options,
    ) -> Result<Self, Fault> {
        let mut numbers = Numbers::new(options.decimal);
        let (mut values, mut imaginary, mut marked) = (Vec::new(), Vec::new(), Vec::new());
        let has_commas = splitter.separator == Separator::Mark(b',');
        let needed = wanted.iter().max().map_or(0, |last| last + 1);
        let is_band = matches!(
            options.layout,
            Some(Layout::Diagonals | Layout::LowerBand | Layout::UpperBand)
        );
        for (row, line) in lines.iter().enumerate() {
            let cells = splitter.row(line)?;
            let is_last = row + 1 == lines.len();
            // The padding of a band reaches as many rows into it as it has diagonals.
            let padded = wanted.len().saturating_sub((row + 1).min(lines.len() - row));
            let may_pad = row == 0 || is_last || is_band || padded > 0;
            let absent = match options.layout {
                Some(Layout::Diagonals) if wanted.len() <= lines.len() + 1 => padded,
                Some(Layout::LowerBand) if lines.len() <= width => row,
                _ => usize::from(row == 0),
            };
            for (column, &source) in wanted.iter().enumerate() {
                let cell = cells.get(source).filter(|cell| !cell.is_empty());
                let value = match cell.map(|cell| (cell, numbers.parse_entry(cell, line.number))) {
                    None => Complex64::from(f64::NAN),
                    Some((cell, Err(fault))) if may_pad && is_marked(cell) => {
                        marked.push(([row, column], fault.cause));
                        Complex64::from(f64::NAN)
                    }
                    Some((_, value)) => value?,
                };
                if numbers.has_complex {
                    imaginary.resize(values.len(), 0.0);
                    imaginary.push(value.im);
                }
                values.push(value.re);
            }
            // Stopping at a short row also keeps the padding from outgrowing the file.
            let is_short = cells.len() + absent < needed && !is_last;
            if is_short || cells.len() > width {
                let hint = match (is_short, has_commas) {
                    (true, _) => ": a cell is empty or missing",
                    (false, true) => {
                        ": numbers with a comma need quotes, or semicolons between them"
                    }
                    (false, false) => "",
                };
                let cause = format!("expected {width} cells but found {}{hint}", cells.len());
                return Err(Fault::at(line.number, cause));
            }
        }
        let shape = (lines.len(), wanted.len());
        let array = |parts| Array2::from_shape_vec(shape, parts).expect("one value for each cell");
        let imaginary = numbers.has_complex.then(|| array(imaginary));
        numbers.finish()?;
        Ok(Self { values: array(values), imaginary, marked })
    }

    /// Gives `read` the numbers as a grid that knows the `lines` they came from.
    pub fn with_grid(
        &self,
        lines: &[Line],
        read: impl FnOnce(Grid) -> Result<Matrix, Fault>,
    ) -> Result<Matrix, Fault> {
        let line_of = |row: usize, _| Some(lines[row].number);
        let cause_of = |row, column| self.cause(row, column);
        let imaginary = self.imaginary.as_ref().map(|parts| parts.view());
        let grid = Grid::new(self.values.view(), imaginary, f64::EPSILON, &line_of, &cause_of);
        typed(read(grid)?, imaginary.is_some())
    }

    /// Why the cell is no entry, if it is marked as missing.
    pub fn cause(&self, row: usize, column: usize) -> Option<String> {
        let at =
            self.marked.binary_search_by_key(&[row, column], |(position, _)| *position).ok()?;
        Some(self.marked[at].1.clone())
    }
}

/// Whether `cell` stands for a missing value. In a complex array, NumPy writes `(nan+0j)`.
fn is_marked(cell: &str) -> bool {
    is_missing(parts(cell).map_or(cell, |[real, _]| real))
}
