//! Diagonals stored as columns. An off-diagonal is one entry short, so one end of it is padding.

use std::ops::Range;

use num_complex::Complex64;

use super::assemble::{Entry, assemble};
use super::complex::{shown, size};
use super::error::Fault;
use super::grid::Grid;
use super::{Matrix, Options, Padding, Side, square};

impl Padding {
    /// The rows, out of `n`, that hold entries. In a ring all do, and this end holds the corner.
    fn entry_rows(self, n: usize, options: &Options) -> Range<usize> {
        let start = usize::from(self == Self::First);
        start..start + if options.periodic { n } else { n.saturating_sub(1) }
    }

    /// The row and value at this end of a column, unless it is 0 or a gap.
    fn number_in(self, grid: &Grid, column: usize) -> Option<(usize, Complex64)> {
        let last = grid.cells.nrows().checked_sub(1)?;
        let row = if self == Self::First { 0 } else { last };
        Some((row, grid.value(row, column))).filter(|&(_, x)| !x.is_nan() && size(x) > 0.0)
    }

    pub(super) fn fits(self, grid: &Grid, column: usize) -> bool {
        self.number_in(grid, column).is_none()
    }
}

/// Whether a column could be an off-diagonal, by one of its ends.
pub(super) fn is_padded(grid: &Grid, column: usize) -> bool {
    Padding::First.fits(grid, column) || Padding::Last.fits(grid, column)
}

const DROP_ONE: &str = "say which e to drop with --padding first or --padding last";

pub(super) const UPPER_BAND: &str =
    "If the second row is the diagonal, as in SciPy's band storage, pass --layout upper-band";

/// The matrix whose upper diagonal was read as the lower.
pub(super) fn conjugated(mut matrix: Matrix) -> Matrix {
    match &mut matrix {
        Matrix::Hermitian { e, .. } => e.iter_mut().for_each(|entry| *entry = entry.conj()),
        Matrix::ComplexDense(a) => a.mapv_inplace(|entry| entry.conj()),
        Matrix::Sparse { entries, .. } => {
            entries.iter_mut().for_each(|entry| entry.2 = entry.2.conj())
        }
        Matrix::Bidiagonal(_, side) => {
            *side = if *side == Side::Upper { Side::Lower } else { Side::Upper }
        }
        _ => {}
    }
    matrix
}

/// How far a diagonal's first entry lies from the top left: down, and to the right.
type Offset = (usize, usize);
const MAIN: Offset = (0, 0);
const LOWER: Offset = (1, 0);
const UPPER: Offset = (0, 1);

/// The entries of one diagonal, from these rows of a column. Both wrap round, for a ring.
pub(super) fn entries(
    grid: &Grid,
    source: usize,
    rows: Range<usize>,
    (down, right): Offset,
) -> impl Iterator<Item = Result<Entry, Fault>> + Clone {
    let n = grid.cells.nrows();
    let wrapped = move |index| if index == n { 0 } else { index };
    rows.map(wrapped).enumerate().map(move |(k, row)| {
        let (value, line) = (grid.entry(row, source)?, grid.line(row, source));
        Ok(Entry { row: wrapped(k + down), column: wrapped(k + right), value, line })
    })
}

/// Below order 3, the corner would fall on another entry.
fn check_ring_order(grid: &Grid, options: &Options) -> Result<(), Fault> {
    match grid.cells.nrows() {
        n @ ..3 if options.periodic => {
            Err(Fault::new(format!("--periodic needs an order of at least 3, but it is {n}")))
        }
        _ => Ok(()),
    }
}

/// What says which of two columns is the diagonal.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Source {
    Names,
    /// The format, in which padding may also be any number.
    Stcollection,
    /// Only the custom that it comes first.
    Position,
}

/// Reads the diagonal and the off-diagonal.
pub(super) fn of_two(
    grid: &Grid,
    [d, e]: [usize; 2],
    source: Source,
    options: &Options,
    notes: &mut Vec<String>,
) -> Result<Matrix, Fault> {
    check_ring_order(grid, options)?;
    let n = grid.cells.nrows();
    let rows = padding(grid, [d, e], source, options, notes)?.entry_rows(n, options);
    let off_diagonal = entries(grid, e, rows.clone(), LOWER).zip(rows).map(|(entry, row)| {
        entry.map_err(|fault| match options.periodic {
            true if row + 1 == n => {
                fault.and("With --periodic, the last off-diagonal is the corner")
            }
            false if row == 0 && options.padding.is_none() => {
                fault.and("If it is padding, pass --padding first")
            }
            _ => fault,
        })
    });
    // Two columns do not say on which side e lies.
    let options = Options { bidiagonal: false, ..options.clone() };
    assemble(n, entries(grid, d, 0..n, MAIN).chain(off_diagonal), &options)
}

/// The padded end of the off-diagonal column `e`.
fn padding(
    grid: &Grid,
    [d, e]: [usize; 2],
    source: Source,
    options: &Options,
    notes: &mut Vec<String>,
) -> Result<Padding, Fault> {
    if let Some(stated) = options.padding.or(options.periodic.then_some(Padding::Last)) {
        return Ok(stated);
    }
    let Some((row, last)) = Padding::Last.number_in(grid, e) else { return Ok(Padding::Last) };
    let may_be_ring = options.all_kinds && grid.cells.nrows() >= 3;
    let or_ring = if may_be_ring { ". If it is the corner of a ring, pass --periodic" } else { "" };
    let last = shown(last);
    if Padding::First.fits(grid, e) {
        notes.push(format!(
            "the last off-diagonal is {last}, so the first was read as padding \
             (--padding first): if it is an entry, pass --padding last{or_ring}"
        ));
        return Ok(Padding::First);
    }
    if source == Source::Stcollection {
        notes.push(format!("the last off-diagonal, {last}, is padding and was ignored{or_ring}"));
        return Ok(Padding::Last);
    }
    let cause = format!("the last off-diagonal is {last}, but n diagonal entries have only n - 1");
    let fault = Fault::at(grid.line(row, e), cause);
    if source == Source::Names {
        return Err(fault.and(&format!("If none is missing, {DROP_ONE}{or_ring}")));
    }
    let swap = match grid.is_transposed {
        true => UPPER_BAND,
        false => {
            "If the last column is the diagonal, swap d and e, or name the columns in a header"
        }
    };
    // With --padding the two would be swapped in silence, so it is not suggested where that is likely.
    Err(fault.and(&match is_padded(grid, d) {
        true => format!(
            "{swap}. If d comes before e and is complete, write 0 for the e that is no entry{or_ring}"
        ),
        false => format!("If d comes before e and is complete, {DROP_ONE}{or_ring}. {swap}"),
    }))
}

/// The ways in which the outer two of three columns can be padded, the likeliest first.
pub(super) fn outer_paddings(grid: &Grid, options: &Options) -> Vec<[Padding; 2]> {
    use Padding::{First, Last};
    if options.periodic {
        // Rows of the matrix, or e twice. Only a uniform e fits both, and then they agree.
        return vec![[First, Last], [Last, Last]];
    }
    // Rows of the matrix, LAPACK's band storage, and two vectors padded alike.
    let opposite = [[First, Last], [Last, First]];
    let alike = [Last, First].into_iter().filter(|&end| options.padding.is_none_or(|p| p == end));
    let fit = |[lower, upper]: &[Padding; 2]| lower.fits(grid, 0) && upper.fits(grid, 2);
    opposite.into_iter().chain(alike.map(|end| [end; 2])).filter(fit).collect()
}

/// Whether the outer two of three columns hold the same diagonal, whatever stands at their ends.
pub(super) fn outer_agree(grid: &Grid) -> bool {
    let (lower, upper) = (grid.cells.column(0), grid.cells.column(2));
    (0..2).any(|shift| (1..lower.len()).all(|row| lower[row - shift] == upper[row - 1]))
}

/// Reads the first three columns as the lower, main and upper diagonal.
pub(super) fn of_three(grid: &Grid, options: &Options) -> Result<Matrix, Fault> {
    check_ring_order(grid, options)?;
    let paddings = outer_paddings(grid, options);
    let mut readings = paddings.into_iter().map(|padding| of_three_padded(grid, padding, options));
    let Some(likeliest) = readings.next() else {
        let cause = "the lower and the upper diagonal each need 0 or an empty cell at one end, \
            so a row may be missing. If two of their cells are no entries, write 0 there. \
            If those are the corners of a ring, use `rtdc solve --periodic`";
        return Err(Fault::at(grid.line(0, 0), cause));
    };
    likeliest.or_else(|fault| readings.find_map(Result::ok).ok_or(fault))
}

fn of_three_padded(
    grid: &Grid,
    [lower, upper]: [Padding; 2],
    options: &Options,
) -> Result<Matrix, Fault> {
    let n = grid.cells.nrows();
    let all = entries(grid, 1, 0..n, MAIN)
        .chain(entries(grid, 0, lower.entry_rows(n, options), LOWER))
        .chain(entries(grid, 2, upper.entry_rows(n, options), UPPER));
    square::of_entries(n, &all.collect::<Result<Vec<_>, _>>()?, false, grid.epsilon, options)
}
