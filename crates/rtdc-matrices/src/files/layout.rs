//! What a block of numbers stands for, when no name says which column is the diagonal.

use super::diagonals::Source;
use super::error::Fault;
use super::grid::Grid;
use super::{Layout, Matrix, Options, Padding, band, diagonals, square, triplets, wide_band};

/// What is known about the first of three columns.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum FirstColumn {
    Entries,
    /// It may count the rows.
    MayIndex,
    /// It follows one that was dropped only because it counts the rows, as a diagonal may too.
    AfterGuessedIndex,
}

/// A grid, and what the rest of its file says about it.
#[derive(Clone, Copy)]
pub(super) struct Block<'a> {
    pub grid: Grid<'a>,
    pub first_column: FirstColumn,
    /// Whether the columns have names, so that the diagonals do not run along the rows.
    pub has_names: bool,
    /// The order that the file states, for triplets.
    pub order: Option<usize>,
}

impl<'a> Block<'a> {
    pub fn bare(grid: Grid<'a>) -> Self {
        Self { grid, first_column: FirstColumn::Entries, has_names: false, order: None }
    }

    /// Reads the block in the layout stated, or else in the one that is valid.
    pub fn read(&self, options: &Options, notes: &mut Vec<String>) -> Result<Matrix, Fault> {
        let (rows, columns) = self.grid.cells.dim();
        match (options.layout, rows, columns) {
            (Some(Layout::Table), _, 2 | 3) => self.table(options, notes),
            (Some(Layout::Rows), 2 | 3, _) => self.rows(options, notes),
            (Some(Layout::LowerBand), 2, _) if options.periodic => self.rows(options, notes),
            (Some(Layout::UpperBand), 2, _) => band::read_upper(&self.grid, options, notes),
            (Some(Layout::UpperBand), 3, _) if options.periodic => {
                band::read_upper(&self.grid, options, notes)
            }
            (Some(layout @ (Layout::UpperBand | Layout::LowerBand)), 1.., 1..) => {
                wide_band::read_rows(&self.grid, layout == Layout::UpperBand, options, notes)
            }
            (Some(Layout::Diagonals), 1.., 1..) => {
                wide_band::read_columns(&self.grid, options, notes)
            }
            (Some(Layout::Triplets), _, 3) => triplets::read(&self.grid, self.order, options),
            (None, _, 2) if options.periodic => self.table(options, notes),
            (None, 2, 2) | (None, 3, 3) if options.padding.is_none() => self.small(options, notes),
            (None, _, 2) => self.table(options, notes),
            (None, 2, 3) if self.has_index() => self.short_indexed(options, notes),
            (None, 1 | 3.., 3) => self.three_columns(options, notes),
            (None | Some(Layout::Square), ..) | (Some(Layout::Table), 1, 1) if rows == columns => {
                square::of_grid(&self.grid, options)
            }
            _ => Err(self.wrong_shape(options.layout)),
        }
    }

    fn wrong_shape(&self, layout: Option<Layout>) -> Fault {
        let (rows, columns) = self.grid.cells.dim();
        let wanted = match layout {
            Some(Layout::Square) => "a square matrix",
            Some(Layout::Table) => "a table with the two columns d and e",
            Some(Layout::Rows) => "two or three rows, one for each diagonal",
            Some(Layout::UpperBand | Layout::LowerBand | Layout::Diagonals) => "some diagonals",
            Some(Layout::Triplets) => "the three columns `row column value`",
            None => "a table with the two columns d and e, or a square matrix",
        };
        let cause = format!("found {rows} × {columns} numbers, but expected {wanted}");
        let fault = Fault::at(self.grid.line(0, 0), cause);
        let is_open =
            matches!(layout, None | Some(Layout::Table | Layout::Rows)) && rows.min(columns) >= 3;
        let advice =
            if rows > columns { wide_band::COLUMNS_ADVICE } else { wide_band::ROWS_ADVICE };
        let or_band = |fault: Fault| fault.and_any(is_open.then_some(advice));
        if layout.is_some() || !matches!(rows, 2 | 3) || columns < 3 {
            return or_band(fault);
        }
        let may_be_labelled = self.may_index() && self.grid.check_index(0).is_ok();
        let fault = fault
            .and_any(
                may_be_labelled.then_some("If the first column labels the rows, remove it first"),
            )
            .and_any(band::advice(&self.grid).into_iter().map(|(_, sentence)| sentence));
        or_band(fault)
    }

    /// The advice on each layout by rows that is valid, and gives another matrix than `table`.
    fn row_advice(&self, table: Option<&Matrix>, options: &Options) -> Vec<&'static str> {
        let is_other = |&(layout, _): &(Layout, _)| {
            let options = Options { layout: Some(layout), ..options.clone() };
            // Any two rows are valid band storage, so only its padding speaks for it.
            (layout == Layout::Rows || Padding::First.fits(&self.grid, 0))
                && self.read(&options, &mut Vec::new()).is_ok_and(|rows| Some(&rows) != table)
        };
        let offers = band::advice(&self.grid).into_iter().filter(|_| !self.has_names);
        offers.filter(is_other).map(|(_, sentence)| sentence).collect()
    }

    fn may_index(&self) -> bool {
        self.first_column == FirstColumn::MayIndex
    }

    fn has_index(&self) -> bool {
        self.may_index() && self.grid.cells.ncols() == 3 && self.grid.check_index(0).is_ok()
    }

    /// Whether the block is `d e` or `index d e`, padded at the end: the form that rtdc writes.
    fn is_plain_table(&self) -> bool {
        let columns = self.grid.cells.ncols();
        (columns == 2 || self.has_index()) && Padding::Last.fits(&self.grid, columns - 1)
    }

    fn table(&self, options: &Options, notes: &mut Vec<String>) -> Result<Matrix, Fault> {
        let (grid, columns) = (&self.grid, self.grid.cells.ncols());
        if columns == 2 || self.has_index() {
            return diagonals::of_two(
                grid,
                [columns - 2, columns - 1],
                Source::Position,
                options,
                notes,
            );
        }
        diagonals::of_three(grid, options).map_err(|fault| match grid.check_index(0) {
            Err(index) if self.may_index() => match diagonals::outer_paddings(grid, options)[..] {
                [] if !diagonals::outer_agree(grid) => index,
                _ => index.or_as("three diagonals", fault),
            },
            _ => fault,
        })
    }

    fn rows(&self, options: &Options, notes: &mut Vec<String>) -> Result<Matrix, Fault> {
        let table = self.grid.transposed();
        if table.cells.ncols() == 2 && Padding::First.fits(&table, 0) {
            notes
                .push(format!("the first row was read as the diagonal. {}", diagonals::UPPER_BAND));
        }
        Self::bare(table).table(options, notes)
    }

    /// Two rows of three, which start as an index does.
    fn short_indexed(&self, options: &Options, notes: &mut Vec<String>) -> Result<Matrix, Fault> {
        let advice = self.row_advice(None, options);
        if !advice.is_empty() {
            notes.push(format!("the first column was read as an index. {}", advice.join(". ")));
        }
        self.table(options, notes).map_err(|fault| fault.and_any(advice))
    }

    /// The matrix that the block would be as triplets, if that is tridiagonal or an accepted ring.
    fn as_triplets(&self, accepts_ring: bool) -> Option<Matrix> {
        let options = Options { all_kinds: accepts_ring, ..Options::default() };
        let read = || triplets::read(&self.grid, self.order, &options).ok();
        triplets::has_indices(&self.grid).then(read).flatten()
    }

    fn suggest_triplets(&self, fault: Fault, options: &Options) -> Fault {
        match self.as_triplets(options.all_kinds) {
            Some(_) => fault.and("If the rows are `row column value`, pass --layout triplets"),
            None => fault,
        }
    }

    fn three_columns(&self, options: &Options, notes: &mut Vec<String>) -> Result<Matrix, Fault> {
        // Without padding, nothing tells a ring's table from the list of its bonds.
        let is_settled = !options.periodic && (self.is_plain_table() || options.padding.is_some());
        match self.table(options, notes) {
            Ok(table) if is_settled => Ok(table),
            Ok(table) if self.as_triplets(options.periodic).is_none_or(|other| other == table) => {
                Ok(table)
            }
            Ok(_) => Err(self.doubt("as rows of `row column value`", "triplets")),
            Err(_) if triplets::are_evident(&self.grid) => self.evident_triplets(options, notes),
            Err(fault) => {
                let is_band = options.all_kinds
                    && wide_band::read_columns(&self.grid, options, &mut Vec::new()).is_ok();
                Err(self
                    .suggest_triplets(fault, options)
                    .and_any(is_band.then_some(wide_band::COLUMNS_ADVICE)))
            }
        }
    }

    fn evident_triplets(
        &self,
        options: &Options,
        notes: &mut Vec<String>,
    ) -> Result<Matrix, Fault> {
        let note = triplets::note_if_doubtful(&self.grid);
        let matrix = triplets::read(&self.grid, self.order, options);
        if note.is_some() && self.first_column == FirstColumn::AfterGuessedIndex {
            let cause = "these four columns may be diagonals, such as those of two matrices. \
                If they are, only one matrix can be solved: keep its two columns, named `d` and `e`. \
                If they are `index row column value`, pass --layout triplets";
            return Err(Fault {
                is_doubt: matrix.is_ok(),
                ..Fault::at(self.grid.line(0, 0), cause)
            });
        }
        notes.extend(note);
        matrix
    }

    /// Settles a 2 × 2 or 3 × 3 block, which has the shape of every layout.
    fn small(&self, options: &Options, notes: &mut Vec<String>) -> Result<Matrix, Fault> {
        let n = self.grid.cells.nrows();
        let mut table_notes = Vec::new();
        let table = self.table(options, &mut table_notes);
        let differs_by_rows = |table: &Matrix| {
            n == 2
                && !self.has_names
                && self.rows(options, &mut Vec::new()).is_ok_and(|rows| rows != *table)
        };
        // A dense reading counts in every build, so that a file means the same in all of them.
        let square = square::of_grid(&self.grid, &Options { dense: true, ..options.clone() });
        let is_likely_table = self.is_plain_table() || options.periodic;
        // A bidiagonal square that has lost a corner is a valid table of three diagonals.
        let may_be_damaged = options.bidiagonal && n == 3 && !self.has_index();
        let or_rows = |fault: Fault| fault.and_any(self.row_advice(table.as_ref().ok(), options));
        match (&table, square) {
            (Ok(table), Ok(square)) if is_likely_table && *table != square => {
                Err(self.doubt("as a square matrix", "square"))
            }
            (_, Ok(_)) => square::of_grid(&self.grid, options),
            (Ok(table), Err(_)) if differs_by_rows(table) => {
                let may_be_band = Padding::First.fits(&self.grid, 0);
                let doubt = self.doubt("as d in one row and e in the next", "rows");
                Err(doubt.and_any(may_be_band.then_some(diagonals::UPPER_BAND)))
            }
            (Ok(table), Err(_)) if self.grid.has_gaps() && !may_be_damaged => {
                notes.append(&mut table_notes);
                Ok(table.clone())
            }
            (Ok(_), Err(_)) if options.periodic => self.three_columns(options, notes),
            (Ok(table), Err(_)) if self.is_plain_table() => {
                notes.push(format!(
                    "the {n} × {n} numbers are not symmetric, so they were read as a table of \
                     diagonal and off-diagonal (--layout table)"
                ));
                Ok(table.clone())
            }
            // So few numbers fit the rarer forms of table by chance.
            (Ok(_), Err(square)) => Err(or_rows(
                Fault::doubt(square.line, square.cause)
                    .and("If the columns are `d e` or `lower d upper`, pass --layout table"),
            )),
            (Err(_), Err(square)) if n == 3 && !self.has_index() && !self.grid.has_gaps() => {
                Err(or_rows(self.suggest_triplets(square, options)))
            }
            (Err(table), Err(square)) => {
                Err(or_rows(self.suggest_triplets(square.or_as("a table", table.clone()), options)))
            }
        }
    }

    fn doubt(&self, other_reading: &str, other_layout: &str) -> Fault {
        let (rows, columns) = self.grid.cells.dim();
        let cause = format!(
            "these {rows} × {columns} numbers are valid both as a table with a diagonal in each \
             column and {other_reading}: pass --layout table or --layout {other_layout}"
        );
        Fault::doubt(self.grid.line(0, 0), cause)
    }
}
