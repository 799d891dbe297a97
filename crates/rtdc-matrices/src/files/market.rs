//! Matrix Market: a banner, a size line, then one entry on each line.
//!
//! Parsed here because messages need each entry's line, and repeated entries must not be summed.

use ndarray::{ArrayView2, ShapeBuilder};
use num_complex::Complex64;

use super::assemble::{Entry, assemble, typed};
use super::cells::{Separator, Splitter, words};
use super::error::{Fault, check_order, quoted};
use super::grid::Grid;
use super::layout::Block;
use super::number::{Numbers, resembles_number};
use super::square;
use super::text::Line;
use super::{Layout, Matrix, Options};

pub(super) const BANNER: &str =
    "%%MatrixMarket matrix coordinate|array real|complex symmetric|hermitian|general";

/// The position of the banner, if one comes before the first numbers.
pub(super) fn find_banner(lines: &[Line]) -> Option<usize> {
    let is_banner = |line: &Line| {
        let mut words = words(line.text).map(str::to_ascii_lowercase);
        words.next().is_some_and(|word| word == "matrixmarket")
            && words.next().is_some_and(|word| word == "matrix" || word == "vector")
    };
    let is_text = |line: &&Line| line.is_comment || !words(line.text).all(resembles_number);
    lines.iter().take_while(is_text).position(is_banner)
}

#[derive(Clone, Copy, PartialEq)]
enum Field {
    /// Entries have no value, and stand for 1.
    Pattern,
    Real,
    Complex,
}

impl Field {
    /// The value in `cells`, unless there are too few or too many of them.
    fn value(
        self,
        cells: &[&str],
        line: usize,
        numbers: &mut Numbers,
    ) -> Result<Option<Complex64>, Fault> {
        let mut part = |cell| numbers.parse(cell, line);
        Ok(match (self, cells) {
            (Self::Pattern, []) => Some(Complex64::ONE),
            (Self::Real, [value]) => Some(part(value)?.into()),
            (Self::Complex, [re, im]) => Some(Complex64::new(part(re)?, part(im)?)),
            _ => None,
        })
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Symmetry {
    General,
    Hermitian,
    Symmetric,
    /// SciPy declares this for a Hermitian matrix that is purely imaginary.
    Skew,
}

struct Banner {
    is_coordinate: bool,
    field: Field,
    symmetry: Symmetry,
}

impl Banner {
    fn parse(line: &Line) -> Result<Self, Fault> {
        let text = line.text.to_ascii_lowercase();
        let unknown = || Fault::at(line.number, format!("expected `{BANNER}`"));
        let ["matrix", storage @ ("coordinate" | "array"), field, symmetry] =
            words(&text).skip(1).collect::<Vec<_>>()[..]
        else {
            return Err(unknown());
        };
        let is_coordinate = storage == "coordinate";
        let field = match field {
            "real" | "double" | "integer" | "unsigned-integer" => Field::Real,
            "pattern" if is_coordinate => Field::Pattern,
            "complex" => Field::Complex,
            _ => return Err(unknown()),
        };
        let symmetry = match symmetry {
            "general" => Symmetry::General,
            "symmetric" if field == Field::Complex => Symmetry::Symmetric,
            "symmetric" | "hermitian" => Symmetry::Hermitian,
            "skew-symmetric" if field == Field::Complex => Symmetry::Skew,
            "skew-symmetric" => {
                return Err(Fault::at(line.number, "the matrix is skew-symmetric, not symmetric"));
            }
            _ => return Err(unknown()),
        };
        Ok(Self { is_coordinate, field, symmetry })
    }

    /// Whether each entry stands for its mirror image too.
    fn is_triangle(&self) -> bool {
        self.symmetry != Symmetry::General
    }

    /// Refuses an entry whose mirror image, as the banner defines it, is not its conjugate.
    fn checked(&self, entry: Entry) -> Result<Entry, Fault> {
        let (mirror, name) = match self.symmetry {
            Symmetry::General | Symmetry::Hermitian => return Ok(entry),
            Symmetry::Symmetric => (entry.value, "symmetric"),
            Symmetry::Skew => (-entry.value, "skew-symmetric"),
        };
        let declared =
            |fault: Fault| fault.and(&format!("The banner says `{name}`, not `hermitian`"));
        entry.symmetrized(mirror, 0.0).map_err(declared)
    }
}

/// Reads `lines`, of which the first is the banner.
pub(super) fn parse(
    lines: &[Line],
    options: &Options,
    notes: &mut Vec<String>,
) -> Result<Matrix, Fault> {
    let banner = Banner::parse(&lines[0])?;
    if options.bidiagonal && banner.is_triangle() {
        let cause =
            "the banner mirrors each entry, so the matrix is not bidiagonal: declare it `general`";
        return Err(Fault::at(lines[0].number, cause));
    }
    let body: Vec<Line> = lines[1..].iter().filter(|line| !line.is_comment).copied().collect();
    let Some((size_line, body)) = body.split_first() else {
        return Err(Fault::at(lines[0].number, "no size line follows the banner"));
    };
    let shape = read_size(size_line, &banner, body.len())?;
    let matrix = match banner.is_coordinate {
        true => read_coordinate(body, shape.0, &banner, options)?,
        false => read_array(body, shape, &banner, options, notes)?,
    };
    typed(matrix, banner.field == Field::Complex)
}

fn read_coordinate(
    body: &[Line],
    n: usize,
    banner: &Banner,
    options: &Options,
) -> Result<Matrix, Fault> {
    let mut numbers = Numbers::new(options.decimal);
    let mut splitter = Splitter::new(Separator::Space);
    let read = |line| read_entry(line, n, banner, &mut splitter, &mut numbers);
    let entries = body.iter().map(read).collect::<Result<Vec<_>, _>>()?;
    numbers.finish()?;
    square::of_entries(n, &entries, banner.is_triangle(), f64::EPSILON, options)
}

fn read_array(
    body: &[Line],
    (rows, columns): (usize, usize),
    banner: &Banner,
    options: &Options,
    notes: &mut Vec<String>,
) -> Result<Matrix, Fault> {
    let mut numbers = Numbers::new(options.decimal);
    let mut splitter = Splitter::new(Separator::Space);
    let wanted = if banner.field == Field::Complex { "`real imaginary`" } else { "one number" };
    let read = |line: &Line| {
        let value = banner.field.value(&splitter.row(line)?, line.number, &mut numbers)?;
        value.ok_or_else(|| Fault::at(line.number, format!("expected {wanted} on each line")))
    };
    let values = body.iter().map(read).collect::<Result<Vec<_>, _>>()?;
    numbers.finish()?;
    if banner.is_triangle() {
        let skipped = usize::from(banner.symmetry == Symmetry::Skew);
        let below = |column| (column + skipped..rows).map(move |row| (row, column));
        let positions = (0..rows).flat_map(below);
        let entries = positions.zip(&values).zip(body).map(|(((row, column), &value), line)| {
            banner.checked(Entry { row, column, value, line: Some(line.number) })
        });
        return assemble(rows, entries, options);
    }
    let cells = ArrayView2::from_shape((rows, columns).f(), &values).expect("entries were counted");
    let parts = cells.split_complex();
    let line_of = |row: usize, column: usize| Some(body[column * rows + row].number);
    // The format stores matrices, so a square array is a table only on request.
    let layout = options.layout.or((rows == columns).then_some(Layout::Square));
    let grid = Grid::new(parts.re, Some(parts.im), f64::EPSILON, &line_of, &|_, _| None);
    Block::bare(grid).read(&Options { layout, ..options.clone() }, notes)
}

/// The rows and columns, once they are known to agree with the number of entries `found`.
fn read_size(line: &Line, banner: &Banner, found: usize) -> Result<(usize, usize), Fault> {
    let fault = |cause: String| Fault::at(line.number, cause);
    let whole = |word: &str| word.parse::<u128>().ok();
    let sizes = words(line.text).map(whole).collect::<Option<Vec<_>>>().unwrap_or_default();
    if sizes.len() != 2 + usize::from(banner.is_coordinate) {
        let wanted = if banner.is_coordinate { "rows columns entries" } else { "rows columns" };
        return Err(fault(format!("expected `{wanted}` but found {}", quoted(line.text.trim()))));
    }
    let rows = check_order(sizes[0] as f64, line.number)?;
    let columns = check_order(sizes[1] as f64, line.number)?;
    if rows != columns && (banner.is_coordinate || banner.is_triangle()) {
        return Err(fault(format!("the matrix is {rows} × {columns}, not square")));
    }
    let expected = match banner.symmetry {
        _ if banner.is_coordinate => sizes[2],
        Symmetry::General => sizes[0] * sizes[1],
        Symmetry::Skew => sizes[0] * sizes[0].saturating_sub(1) / 2,
        _ => sizes[0] * (sizes[0] + 1) / 2,
    };
    if expected != found as u128 {
        return Err(fault(format!("the size calls for {expected} entries, but {found} follow")));
    }
    Ok((rows, columns))
}

fn read_entry(
    line: &Line,
    n: usize,
    banner: &Banner,
    splitter: &mut Splitter,
    numbers: &mut Numbers,
) -> Result<Entry, Fault> {
    let index = |cell: &str| {
        cell.parse::<usize>().ok().filter(|i| (1..=n).contains(i)).map(|i| i - 1).ok_or_else(|| {
            Fault::at(line.number, format!("{} is not an index from 1 to {n}", quoted(cell)))
        })
    };
    let expected = || {
        let wanted = match banner.field {
            Field::Pattern => "row column",
            Field::Real => "row column value",
            Field::Complex => "row column real imaginary",
        };
        Fault::at(line.number, format!("expected `{wanted}`"))
    };
    let [row, column, ref rest @ ..] = splitter.row(line)?[..] else { return Err(expected()) };
    let value = banner.field.value(rest, line.number, numbers)?.ok_or_else(expected)?;
    let (row, column) = (index(row)?, index(column)?);
    banner.checked(Entry { row, column, value, line: Some(line.number) })
}
