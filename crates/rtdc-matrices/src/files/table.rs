//! Rows of numbers in text: titles, then perhaps a count and a header, then the rows.

use super::cells::{Separator, Splitter};
use super::diagonals::Source;
use super::error::{Fault, ignored};
use super::grid::Grid;
use super::header::{Header, Role};
use super::layout::{Block, FirstColumn};
use super::number::{is_number, resembles_number};
use super::preamble::{
    Count, find_header, first_row, no_rows, numbered_header, separator, take_count,
};
use super::rows::Rows;
use super::text::Line;
use super::{
    Layout, Matrix, Options, Padding, Side, bidiagonal, diagonals, square, triplets, wide_band,
};
use crate::Tridiagonal;

/// The parts of a text file, before any cell is read as a number.
pub(super) struct Table<'a> {
    above: &'a [Line<'a>],
    count: Option<Count>,
    header: Option<Header>,
    separator: Separator,
    pub rows: Vec<Line<'a>>,
    pub width: usize,
}

impl<'a> Table<'a> {
    pub fn find(lines: &'a [Line<'a>], is_dat: bool, options: &Options) -> Result<Self, Fault> {
        let (count, rest) = take_count(lines, is_dat, options)?;
        let (above, below) =
            lines.split_at(lines.len() - rest.len() + first_row(rest).unwrap_or(rest.len()));
        let mut rows: Vec<Line> = below.iter().filter(|line| !line.is_comment).copied().collect();
        if rows.is_empty() {
            count.ok_or_else(|| no_rows(above))?.check(0)?;
            return Ok(Self {
                above,
                count,
                header: None,
                separator: Separator::Space,
                rows,
                width: 0,
            });
        }
        let separator = separator(above, &rows);
        let mut splitter = Splitter::new(separator);
        let mut width = 0;
        // Padding at the top leaves each row a cell longer than the last, until all diagonals have begun.
        for row in &rows {
            match splitter.cells(row.text).len() {
                cells if cells > width => width = cells,
                _ => break,
            }
        }
        let mut header = find_header(above, &rows[0], width, count.is_some(), &mut splitter)?;
        if header.is_none() && count.is_none() && options.header != Some(false) {
            header = numbered_header(&rows, &mut splitter);
            rows.drain(..usize::from(header.is_some()));
        }
        let width = header.as_ref().map_or(width, |header| header.roles.len());
        Ok(Self { above, count, header, separator, rows, width })
    }

    pub fn splitter(&self) -> Splitter {
        Splitter::new(self.separator)
    }

    pub fn has_header(&self) -> bool {
        self.header.is_some()
    }

    /// Whether nothing above shows that the rows have begun. Unknown names between spaces do not,
    /// as they may be the words of a title.
    pub fn may_open_with_header(&self) -> bool {
        let may_be_title = |header: &Header| {
            self.separator == Separator::Space && header.roles.iter().all(|&r| r == Role::Unknown)
        };
        self.count.is_none() && self.header.as_ref().is_none_or(may_be_title)
    }

    /// Reads the matrix, whose order a `shape` line may have stated.
    pub fn read(
        &self,
        shape: Option<Count>,
        options: &Options,
        notes: &mut Vec<String>,
    ) -> Result<Matrix, Fault> {
        if self.rows.is_empty() {
            return Ok(Matrix::Tridiagonal(Tridiagonal::default()));
        }
        let mut first_notes = Vec::new();
        let first = self.read_columns(shape, options, &mut first_notes);
        if let Some(matrix) = self.read_numbered(&first, options, notes) {
            return matrix;
        }
        let may_be_triplets = matches!(options.layout, None | Some(Layout::Triplets));
        let named =
            self.header.as_ref().filter(|_| may_be_triplets).and_then(Header::triplet_columns);
        // Taking rows for columns would conjugate a complex matrix, and transpose a bidiagonal one.
        let may_be_transposed = |m: &Matrix| m.is_complex() || matches!(m, Matrix::Bidiagonal(..));
        match named.filter(|&columns| columns != [3, 2, 1].map(|back| self.width - back)) {
            Some(columns) if first.as_ref().map_or(true, may_be_transposed) => {
                let order = self.triplet_order(shape);
                notes.extend(self.note_ignored(&columns));
                self.cells(&columns, options)?.with_grid(&self.rows, |grid| {
                    notes.extend(triplets::note_if_doubtful(&grid));
                    triplets::read(&grid, order, options)
                })
            }
            _ => {
                notes.append(&mut first_notes);
                first
            }
        }
    }

    /// Reads the diagonals of a band by their numbers, unless they make a square or a tridiagonal matrix
    /// by their positions, as `first` would show.
    fn read_numbered(
        &self,
        first: &Result<Matrix, Fault>,
        options: &Options,
        notes: &mut Vec<String>,
    ) -> Option<Result<Matrix, Fault>> {
        let header = self
            .header
            .as_ref()
            .filter(|_| matches!(options.layout, None | Some(Layout::Diagonals)))?;
        let named = header.numbered_diagonals()?;
        let columns = self.with_index(header, &named);
        let is_by_position = |grid: &Grid| {
            named.len() == self.rows.len() || (named.len() == 3 && diagonals::outer_agree(grid))
        };
        let mut is_numbered = true;
        let read = |mut grid: Grid| {
            if options.layout.is_none() && first.is_ok() && is_by_position(&grid) {
                is_numbered = false;
                return first.clone();
            }
            self.count.map_or(Ok(()), |count| count.check(self.rows.len()))?;
            (named.len()..columns.len()).try_for_each(|column| grid.check_index(column))?;
            grid.keep_columns(named.len());
            notes.extend(self.note_ignored(&columns));
            wide_band::read_columns(&grid, options, notes)
        };
        let as_band = Options { layout: Some(Layout::Diagonals), ..options.clone() };
        let matrix =
            self.cells(&columns, &as_band).and_then(|cells| cells.with_grid(&self.rows, read));
        is_numbered.then_some(matrix)
    }

    /// Reads the diagonals by their names, or else all columns by their position.
    fn read_columns(
        &self,
        shape: Option<Count>,
        options: &Options,
        notes: &mut Vec<String>,
    ) -> Result<Matrix, Fault> {
        let header = self.header.as_ref();
        let by_name = header.filter(|_| matches!(options.layout, None | Some(Layout::Table)));
        let or_square = |fault: Fault| fault.and_any(self.square_advice(options));
        let mut named =
            by_name.map(Header::entry_columns).transpose().map_err(or_square)?.flatten();
        // A ring has no padding to tell the lower diagonal from the upper.
        if let Some((header, [lower, _, upper])) = header.zip(named.as_deref_mut())
            && options.periodic
            && header.side(*lower) == Some(Side::Upper)
        {
            std::mem::swap(lower, upper);
        }
        let count = self.count.or(shape);
        let Some((header, named)) = header.zip(named.as_deref()) else {
            let columns = Vec::from_iter(usize::from(self.has_text_labels())..self.width);
            let cells = self.cells(&columns, options)?;
            return cells
                .with_grid(&self.rows, |grid| self.read_unnamed(grid, count, options, notes));
        };
        let columns = self.with_index(header, named);
        let cells = self.named_cells(named, &columns, options)?;
        let read = |grid: Grid| self.read_named(grid, (header, named), count, options, notes);
        let matrix = cells.with_grid(&self.rows, read);
        let Some(note) = self.note_ignored(&columns) else { return matrix };
        let is_band = |grid: Grid| wide_band::read_columns(&grid, options, &mut Vec::new());
        let later = Vec::from_iter(named[0]..self.width);
        let is_band = options.all_kinds
            && self
                .cells(&later, options)
                .and_then(|cells| cells.with_grid(&self.rows, is_band))
                .is_ok();
        let advice = self.square_advice(options).or(is_band.then_some(wide_band::COLUMNS_ADVICE));
        notes.push(advice.map_or(note.clone(), |or| format!("{note}. {or}")));
        matrix.map_err(or_square)
    }

    /// Names the columns that are not among those `read`, but for empty ones and row labels.
    fn note_ignored(&self, read: &[usize]) -> Option<String> {
        let (header, mut splitter) = (self.header.as_ref()?, self.splitter());
        let mut is_used = Vec::from_iter(header.names.iter().map(|name| !name.is_empty()));
        if is_used.iter().skip(1).any(|is_named| !is_named) {
            for row in &self.rows {
                for (is_used, cell) in is_used.iter_mut().zip(splitter.cells(row.text)).skip(1) {
                    *is_used |= !cell.is_empty();
                }
            }
        }
        let unread = (0..self.width).filter(|&column| is_used[column] && !read.contains(&column));
        ignored("column", &Vec::from_iter(unread.map(|column| header.title(column))))
    }

    /// Names such as `d` and `e` may also be labels of a square matrix.
    fn square_advice(&self, options: &Options) -> Option<&'static str> {
        let has_index = self.header.as_ref()?.roles.first() == Some(&Role::Index);
        (options.layout.is_none() && self.width == self.rows.len() + usize::from(has_index))
            .then_some(square::ADVICE)
    }

    /// The order that the file states for triplets. A lone count may be that of the entries.
    fn triplet_order(&self, shape: Option<Count>) -> Option<usize> {
        let stated = self.count.or(shape).map(|count| count.order);
        stated.filter(|&n| self.count.is_none() || n != self.rows.len())
    }

    /// Reads a grid that starts with the `named` columns of the file.
    fn read_named(
        &self,
        grid: Grid,
        (header, named): (&Header, &[usize]),
        count: Option<Count>,
        options: &Options,
        notes: &mut Vec<String>,
    ) -> Result<Matrix, Fault> {
        count.map_or(Ok(()), |count| count.check(self.rows.len()))?;
        (named.len()..grid.cells.ncols()).try_for_each(|column| grid.check_index(column))?;
        if let [d, e] = named[..] {
            notes.extend((!header.names_both()).then(|| header.note([d, e])));
        }
        let count_line = self.count.map(|count| count.line);
        let skipped =
            self.above.iter().rfind(|line| !line.is_comment && Some(line.number) != count_line);
        if let Some(line) = skipped.filter(|line| line.number > header.line) {
            notes.push(format!("line {} holds no numbers and was skipped", line.number));
        }
        let (matrix, read_as_lower) = match *named {
            [_, e] => (diagonals::of_two(&grid, [0, 1], Source::Names, options, notes)?, e),
            _ => (diagonals::of_three(&grid, options)?, named[0]),
        };
        let side = header.side(read_as_lower);
        let matrix = if side == Some(Side::Upper) { diagonals::conjugated(matrix) } else { matrix };
        Ok(bidiagonal::placed(matrix, side.filter(|_| named.len() == 2), options))
    }

    /// Reads columns by their position, as no name says which is the diagonal.
    fn read_unnamed(
        &self,
        mut grid: Grid,
        count: Option<Count>,
        options: &Options,
        notes: &mut Vec<String>,
    ) -> Result<Matrix, Fault> {
        while grid.has_margin() {
            grid.skip_column();
        }
        let stated = options.layout;
        let is_table = matches!(stated, None | Some(Layout::Table));
        if let Some(count) = self.count.filter(|_| is_table && is_stcollection(&grid)) {
            count.check(self.rows.len())?;
            return match grid.cells.ncols() {
                3 => diagonals::of_two(&grid, [1, 2], Source::Stcollection, options, notes),
                _ => {
                    Ok(Matrix::Tridiagonal(Tridiagonal { d: vec![grid.filled(0, 1)?], e: vec![] }))
                }
            };
        }
        let has_index = self.has_index(&grid, stated);
        let first = self.width - grid.cells.ncols();
        let is_named_index =
            self.header.as_ref().is_some_and(|h| h.roles.get(first) == Some(&Role::Index));
        if has_index {
            grid.check_index(0)?;
            grid.skip_column();
        }
        let (rows, columns) = grid.cells.dim();
        let layout = stated.or(self.names_triplets(&grid).then_some(Layout::Triplets));
        // A first row whose off-diagonal is absent looks like a count, even a correct one.
        let may_be_entry = columns == 2 && count.is_some() && !Padding::Last.fits(&grid, 1);
        let or_entry = |fault: Fault| {
            let fix = "If the number above the rows is the first diagonal entry, pass --header no";
            fault.and_any(may_be_entry.then_some(fix))
        };
        match (count, layout) {
            (None, _) | (_, Some(Layout::Triplets)) => {}
            (Some(_), None) if triplets::are_evident(&grid) => {}
            (Some(count), Some(Layout::Rows | Layout::UpperBand | Layout::LowerBand)) => {
                count.check(columns)?
            }
            (Some(count), _) => count.check(rows).map_err(or_entry)?,
        }
        let is_pair = columns == 2 || (columns == 3 && !has_index && grid.check_index(0).is_ok());
        if let Some(header) = &self.header
            && matches!(layout, None | Some(Layout::Table))
            && (is_pair && columns != rows)
        {
            notes.push(header.note([2, 1].map(|back| header.names.len() - back)));
        }
        let is_indexed_pair = is_pair && columns == 3 && rows != 3 && layout.is_none();
        if !is_named_index && (has_index || (is_indexed_pair && self.has_header())) {
            let title = self.header.as_ref().map_or((first + 1).to_string(), |h| h.title(first));
            notes.push(format!("column {title} counts the rows, and was read as an index"));
        }
        let order = self.triplet_order(count);
        let first_column = match (has_index, is_named_index) {
            (false, _) => FirstColumn::MayIndex,
            (true, false) => FirstColumn::AfterGuessedIndex,
            (true, true) => FirstColumn::Entries,
        };
        let block = Block { grid, first_column, has_names: self.has_header(), order };
        block.read(&Options { layout, ..options.clone() }, notes).map_err(or_entry)
    }

    /// Whether the first column labels the rows. Of three columns, only a name can tell.
    fn has_index(&self, grid: &Grid, layout: Option<Layout>) -> bool {
        let (rows, columns) = grid.cells.dim();
        if columns < 3 || (columns == 3 && layout == Some(Layout::Triplets)) {
            return false;
        }
        let is_named = |header: &Header| header.roles[self.width - columns] == Role::Index;
        let is_one_too_wide = match layout {
            None => {
                columns > 3 && columns != rows && (columns == rows + 1 || columns == 4) && rows > 2
            }
            Some(Layout::Square) => columns > 3 && columns == rows + 1,
            Some(Layout::Table | Layout::Triplets) => columns == 4,
            Some(Layout::Rows | Layout::UpperBand | Layout::LowerBand | Layout::Diagonals) => false,
        };
        (self.header.as_ref().is_some_and(is_named) && !self.names_triplets(grid))
            || (is_one_too_wide && grid.check_index(0).is_ok())
    }

    fn names_triplets(&self, grid: &Grid) -> bool {
        self.header.as_ref().is_some_and(Header::ends_as_triplets) && triplets::has_indices(grid)
    }

    /// Whether each row starts with a name, as R writes them.
    fn has_text_labels(&self) -> bool {
        let is_text = |cell: &&str| !cell.is_empty() && !resembles_number(cell);
        self.header.as_ref().is_some_and(|header| header.roles.first() == Some(&Role::Index))
            && self.splitter().cells(self.rows[0].text).first().is_some_and(is_text)
    }

    fn cells(&self, wanted: &[usize], options: &Options) -> Result<Rows, Fault> {
        Rows::read(&self.rows, self.width, wanted, &mut self.splitter(), options)
    }

    /// The `named` columns, then a leading index. Other columns may hold text.
    fn with_index(&self, header: &Header, named: &[usize]) -> Vec<usize> {
        let mut splitter = self.splitter();
        let first_row = splitter.cells(self.rows[0].text);
        let is_index = |&column: &usize| {
            (named.iter().all(|&entry| column < entry) || header.names[column].is_empty())
                && first_row.get(column).is_some_and(|c| is_number(c))
        };
        named.iter().copied().chain(header.columns(Role::Index).find(is_index)).collect()
    }

    /// The cells of `columns`, which start with the `named` ones.
    fn named_cells(
        &self,
        named: &[usize],
        columns: &[usize],
        options: &Options,
    ) -> Result<Rows, Fault> {
        let mut cells = self.cells(columns, options)?;
        // Between spaces an absent off-diagonal leaves no gap, so the diagonal moves into its
        // place. A zero there could be either of them, and stays an error.
        if self.separator == Separator::Space && matches!(*named, [d, e] if d == e + 1) {
            for row in [0, self.rows.len() - 1] {
                let is_absent = cells.values[[row, 0]].is_nan() && cells.cause(row, 0).is_none();
                if is_absent && cells.values[[row, 1]].abs() > 0.0 {
                    for parts in [&mut cells.values].into_iter().chain(&mut cells.imaginary) {
                        parts.swap([row, 0], [row, 1]);
                    }
                }
            }
        }
        Ok(cells)
    }
}

/// Whether counted rows are `index diagonal off-diagonal`. A single one may lack its padding.
fn is_stcollection(grid: &Grid) -> bool {
    let (rows, columns) = grid.cells.dim();
    (columns == 3 || (rows, columns) == (1, 2) && grid.cells[[0, 0]] == 1.0)
        && grid.check_index(0).is_ok()
}
