//! NumPy's `.npy`: a table of diagonals or a square matrix.

use ndarray::{ArrayView2, ShapeBuilder};
use npyz::{DType, Deserialize, NpyFile, NpyHeader, Order, TypeChar};
use num_complex::{Complex32, Complex64};

use super::assemble::typed;
use super::complex::shown;
use super::error::{Fault, check_order};
use super::grid::Grid;
use super::layout::Block;
use super::{Layout, Matrix, Options};

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";

pub(super) fn parse(
    bytes: &[u8],
    options: &Options,
    notes: &mut Vec<String>,
) -> Result<Matrix, Fault> {
    let (header, data) = split_header(bytes)?;
    let &[rows, columns] = header.shape() else {
        let shape = header.shape();
        return Err(Fault::new(format!("the array has shape {shape:?}, not n × 2 or n × n")));
    };
    let shape = (rows as usize, columns as usize).set_f(header.order() == Order::Fortran);
    let (values, epsilon) = read_values(header, data)?;
    let checked = "the data's length was checked";
    let (cells, imaginary) = match &values {
        Values::Real(values) => (ArrayView2::from_shape(shape, values).expect(checked), None),
        Values::Complex(values) => {
            let parts = ArrayView2::from_shape(shape, values).expect(checked).split_complex();
            (parts.re, Some(parts.im))
        }
    };
    let bare = Grid::new(cells.view(), imaginary, epsilon, &|_, _| None, &|_, _| None);
    let cause_of = |row: usize, column: usize| {
        let (value, row, column) = (shown(bare.value(row, column)), row + 1, column + 1);
        Some(format!("row {row}, column {column} is {value}, and every entry must be finite"))
    };
    // Only a NaN in the real part may be padding.
    let is_bad = |x: Complex64| x.re.is_infinite() || (!x.re.is_nan() && !x.im.is_finite());
    let mut places = ndarray::indices(cells.dim()).into_iter();
    if let Some((row, column)) = places.find(|&(row, column)| is_bad(bare.value(row, column))) {
        return Err(Fault::new(cause_of(row, column).unwrap_or_default()));
    }
    // This is how `write_tridiagonal` stores order 2 when the square would be ambiguous.
    let is_own_table = cells.dim() == (2, 2) && (0..2).all(|k| bare.value(1, k) == Complex64::ZERO);
    let layout = options.layout.or(is_own_table.then_some(Layout::Table));
    let grid = Grid::new(cells.view(), imaginary, epsilon, &|_, _| None, &cause_of);
    let matrix = Block::bare(grid).read(&Options { layout, ..options.clone() }, notes)?;
    typed(matrix, imaginary.is_some())
}

fn damaged_header() -> Fault {
    Fault::new("the .npy header is damaged or cut short")
}

/// The header, and the data after it.
fn split_header(bytes: &[u8]) -> Result<(NpyHeader, &[u8]), Fault> {
    // npyz allocates the header's stated length, so that is bounded first.
    let (length, rest) = match bytes[MAGIC.len()..] {
        [1, _, a, b, ref rest @ ..] => (u32::from_le_bytes([a, b, 0, 0]), rest),
        [_, _, a, b, c, d, ref rest @ ..] => (u32::from_le_bytes([a, b, c, d]), rest),
        _ => return Err(damaged_header()),
    };
    let data = rest.get(length as usize..).ok_or_else(damaged_header)?;
    let mut header = bytes[..bytes.len() - data.len()].to_vec();
    let text = &mut header[bytes.len() - rest.len()..];
    // Python 2 wrote long integers as `5L`.
    for at in 1..text.len() {
        if text[at] == b'L' && text[at - 1].is_ascii_digit() {
            text[at] = b' ';
        }
    }
    screen_header(&String::from_utf8_lossy(text))?;
    Ok((NpyHeader::from_reader(&header[..]).map_err(|_| damaged_header())?, data))
}

/// npyz recurses into brackets and multiplies the shape unchecked, so both are bounded first.
fn screen_header(header: &str) -> Result<(), Fault> {
    if header.matches(['(', '[', '{']).count() > 2 {
        return Err(Fault::new("the array has named fields: save a plain n × 2 or n × n array"));
    }
    let shape = header.split(['(', '[']).nth(1).and_then(|rest| rest.split([')', ']']).next());
    let sizes = shape.ok_or_else(damaged_header)?.split(',').map(str::trim);
    let mut entries = 1u64;
    for size in sizes.filter(|size| !size.is_empty()) {
        let size = check_order(size.parse().map_err(|_| damaged_header())?, None)?;
        entries = entries.checked_mul(size.max(1) as u64).ok_or_else(damaged_header)?;
    }
    Ok(())
}

enum Values {
    Real(Vec<f64>),
    Complex(Vec<Complex64>),
}

/// The entries in storage order, and the precision of their type.
fn read_values(header: NpyHeader, data: &[u8]) -> Result<(Values, f64), Fault> {
    use Values::{Complex, Real};
    let dtype = header.dtype();
    let kind = match &dtype {
        DType::Plain(plain) => Some((plain.type_char(), plain.size_field())),
        _ => None,
    };
    let (single, double) = (f64::from(f32::EPSILON), f64::EPSILON);
    let widen = |x: Complex32| Complex64::new(x.re.into(), x.im.into());
    Ok(match kind {
        Some((TypeChar::Float, 8)) => (Real(convert(header, data, |x: f64| x)?), double),
        Some((TypeChar::Float, 4)) => (Real(convert(header, data, |x: f32| x.into())?), single),
        Some((TypeChar::Int, 8)) => (Real(convert(header, data, |x: i64| x as f64)?), double),
        Some((TypeChar::Int, 4)) => (Real(convert(header, data, |x: i32| x.into())?), double),
        Some((TypeChar::Complex, 16)) => (Complex(convert(header, data, |x| x)?), double),
        Some((TypeChar::Complex, 8)) => (Complex(convert(header, data, widen)?), single),
        _ => {
            let cause =
                format!("the array's type is {}: save it as float64 or complex128", dtype.descr());
            return Err(Fault::new(cause));
        }
    })
}

fn convert<T: Deserialize, Wide>(
    header: NpyHeader,
    data: &[u8],
    widen: impl Fn(T) -> Wide,
) -> Result<Vec<Wide>, Fault> {
    let (expected, found) = (header.len() * size_of::<T>() as u64, data.len());
    if expected != found as u64 {
        let shape = header.shape();
        let cause = format!("shape {shape:?} calls for {expected} bytes, but {found} follow");
        return Err(Fault::new(cause));
    }
    let values = NpyFile::with_header(header, data).into_vec().map_err(|_| damaged_header())?;
    Ok(values.into_iter().map(widen).collect())
}
