//! Any number of diagonals, each in a column of a table. Diagonal k has k cells of padding.

use super::assemble::{Entry, assemble};
use super::complex::size;
use super::diagonals::{self, entries};
use super::error::Fault;
use super::grid::Grid;
use super::{Matrix, Options, Padding, square};

pub(super) const COLUMNS_ADVICE: &str =
    "If the columns are the main diagonal and those below it, pass --layout diagonals";
pub(super) const ROWS_ADVICE: &str = "If the rows are the diagonals of a band, pass --layout lower-band \
    where the main one comes first, and --layout upper-band where it comes last";

/// Some columns of a table, from the main diagonal outwards, and their padded end.
#[derive(Clone, Copy)]
struct Half<'a, 'g> {
    table: &'a Grid<'g>,
    main: usize,
    /// Towards the first column, or else the last.
    is_leftward: bool,
    padding: Padding,
}

impl Half<'_, '_> {
    /// Each diagonal's distance from the main one, and its column.
    fn columns(self) -> impl Iterator<Item = (usize, usize)> + Clone {
        let count =
            if self.is_leftward { self.main + 1 } else { self.table.cells.ncols() - self.main };
        (0..count).map(move |k| (k, if self.is_leftward { self.main - k } else { self.main + k }))
    }

    /// Whether every cell of the padding is 0 or a gap.
    fn fits(self) -> bool {
        let n = self.table.cells.nrows();
        self.columns().all(|(k, column)| {
            let mut rows =
                if self.padding == Padding::First { 0..k.min(n) } else { n - k.min(n)..n };
            rows.all(|row| {
                let cell = self.table.value(row, column);
                cell.is_nan() || size(cell) == 0.0
            })
        })
    }

    /// Those from the diagonal at distance `first` on, in the lower triangle unless they `are_upper`.
    fn entries(
        self,
        first: usize,
        are_upper: bool,
    ) -> impl Iterator<Item = Result<Entry, Fault>> + Clone {
        let n = self.table.cells.nrows();
        self.columns().take(n).skip(first).flat_map(move |(k, column)| {
            let rows = if self.padding == Padding::First { k..n } else { 0..n - k };
            entries(self.table, column, rows, if are_upper { (0, k) } else { (k, 0) })
        })
    }
}

fn refuse_periodic(options: &Options) -> Result<(), Fault> {
    let cause =
        "--periodic reads the diagonal and one off-diagonal: give a wider ring by its entries";
    if options.periodic { Err(Fault::new(cause)) } else { Ok(()) }
}

/// Reads columns that start with the main diagonal, and go on below it.
pub(super) fn read_columns(
    table: &Grid,
    options: &Options,
    notes: &mut Vec<String>,
) -> Result<Matrix, Fault> {
    refuse_periodic(options)?;
    let half = |padding| Half { table, main: 0, is_leftward: false, padding };
    let fitting = [Padding::Last, Padding::First].into_iter().find(|&padding| half(padding).fits());
    let Some(padding) = options.padding.or(fitting) else {
        let cause = "the k-th diagonal below the main one needs k cells of 0 or nothing at one end, so a \
            row may be missing. If none is, say which end to drop with --padding first or --padding last";
        return Err(Fault::at(table.line(table.cells.nrows().saturating_sub(1), 0), cause));
    };
    if options.padding.is_none() && padding == Padding::First {
        notes.push("the diagonals end in numbers, so their first cells were read as padding (--padding first)".into());
    }
    assemble(table.cells.nrows(), half(padding).entries(0, false), options)
}

/// Reads LAPACK's and SciPy's band storage. As there, its unused corner may hold numbers.
pub(super) fn read_rows(
    grid: &Grid,
    is_upper: bool,
    options: &Options,
    notes: &mut Vec<String>,
) -> Result<Matrix, Fault> {
    refuse_periodic(options)?;
    let table = &grid.transposed();
    let (n, last) = (table.cells.nrows(), table.cells.ncols().saturating_sub(1));
    let lower = Half { table, main: 0, is_leftward: false, padding: Padding::Last };
    let upper = Half { table, main: last, is_leftward: true, padding: Padding::First };
    let (own, other) = if is_upper { (upper, lower) } else { (lower, upper) };
    if is_upper && last % 2 == 0 && options.padding != Some(Padding::First) {
        // `solve_banded` stores both triangles, with the main diagonal in the middle.
        let [above, below] = [upper, lower].map(|half| Half { main: last / 2, ..half });
        let whole = || {
            let all: Result<Vec<_>, _> =
                above.entries(0, true).chain(below.entries(1, false)).collect();
            square::of_entries(n, &all?, false, grid.epsilon, options)
        };
        let whole = if last == 2 {
            diagonals::of_three(table, options).map(diagonals::conjugated)
        } else {
            whole()
        };
        let is_padded_as_whole = above.fits() && below.fits() && !own.fits();
        if whole.is_ok() || is_padded_as_whole {
            let advice = "If the last row is the main diagonal, pass --padding first";
            notes.extend(
                own.fits()
                    .then(|| format!("the middle row was read as the main diagonal. {advice}")),
            );
            return whole.map_err(|fault| fault.and(advice));
        }
    }
    if options.padding.is_none() && !own.fits() {
        if other.fits() {
            let (layout, padding) = if is_upper { ("lower", "first") } else { ("upper", "last") };
            let cause = format!(
                "the unused corner holds numbers, and the opposite one does not. If the main diagonal is \
                 the {} row, pass --layout {layout}-band. If not, pass --padding {padding}",
                if is_upper { "first" } else { "last" }
            );
            return Err(Fault::doubt(grid.line(0, 0), cause));
        }
        notes.push("the numbers in the unused corner of the band storage were ignored".into());
    }
    let own = Half { padding: options.padding.unwrap_or(own.padding), ..own };
    assemble(n, own.entries(0, is_upper), options)
}
