//! Writers. Numbers in text have the fewest digits that read back to the same `f64`.

use std::io::{self, Write};
use std::path::Path;

use ndarray::{ArrayView1, ArrayView2, Axis};
use npyz::{Order, WriteOptions, WriterBuilder};
use num_complex::Complex64;

use crate::Tridiagonal;

/// A format to write.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// STCollection's `.dat`, for tridiagonal matrices only.
    Dat,
    /// `.csv`
    Csv,
    /// `.mtx`
    MatrixMarket,
    /// `.npy`, as `f64` in Fortran order.
    Npy,
}

impl Format {
    /// The format that a path's extension names, in any letter case.
    pub fn of_path(path: impl AsRef<Path>) -> Option<Self> {
        match path.as_ref().extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "dat" => Some(Self::Dat),
            "csv" => Some(Self::Csv),
            "mtx" => Some(Self::MatrixMarket),
            "npy" => Some(Self::Npy),
            _ => None,
        }
    }
}

/// A type of number that a file can hold.
pub trait Element: Copy + 'static {
    /// Its name in `.npy`.
    const DTYPE: &str;
    /// Its name in Matrix Market.
    const FIELD: &str;

    /// Writes the number, without a separator.
    fn write(self, out: &mut impl Write, format: Format) -> io::Result<()>;
}

impl Element for f64 {
    const DTYPE: &str = "<f8";
    const FIELD: &str = "real";

    fn write(self, out: &mut impl Write, format: Format) -> io::Result<()> {
        match format {
            Format::Npy => out.write_all(&self.to_le_bytes()),
            _ => write!(out, "{self:?}"),
        }
    }
}

impl Element for Complex64 {
    const DTYPE: &str = "<c16";
    const FIELD: &str = "complex";

    fn write(self, out: &mut impl Write, format: Format) -> io::Result<()> {
        let Self { re, im } = self;
        match format {
            Format::Npy => re.write(out, format).and_then(|()| im.write(out, format)),
            Format::MatrixMarket => write!(out, "{re:?} {im:?}"),
            Format::Csv | Format::Dat => write!(out, "{re:?}{im:+?}j"),
        }
    }
}

/// Writes a tridiagonal matrix so that [`read`](super::read) gives it back without options.
pub fn write_tridiagonal(out: &mut dyn Write, format: Format, t: &Tridiagonal) -> io::Result<()> {
    let n = t.order();
    let padded = || t.e.iter().chain(&[0.0]).take(n);
    let mut rows = t.d.iter().zip(padded()).zip(1..);
    match format {
        Format::Dat => {
            writeln!(out, "{n}")?;
            rows.try_for_each(|((d, e), i): (_, usize)| writeln!(out, "{i} {d:?} {e:?}"))
        }
        Format::Csv => {
            writeln!(out, "d,e")?;
            rows.try_for_each(|((d, e), _)| writeln!(out, "{d:?},{e:?}"))
        }
        Format::MatrixMarket => {
            writeln!(out, "%%MatrixMarket matrix coordinate real symmetric")?;
            writeln!(out, "{n} {n} {}", n + t.e.len())?;
            rows.try_for_each(|((d, e), i)| {
                writeln!(out, "{i} {i} {d:?}")?;
                if i < n { writeln!(out, "{} {i} {e:?}", i + 1) } else { Ok(()) }
            })
        }
        // A 2 × 2 table is symmetric if d₂ = e₁, but the matrix is a valid table only if d₂ = 0.
        Format::Npy if n == 2 && t.d[1] != 0.0 => write_matrix(out, format, t.to_dense().view()),
        Format::Npy => {
            write_npy_header::<f64>(out, &[n, 2])?;
            write_entries(out, format, t.d.iter().chain(padded()))
        }
    }
}

/// Writes a vector: one-dimensional in `.npy`, and one column in text.
pub fn write_vector(out: &mut dyn Write, format: Format, x: ArrayView1<f64>) -> io::Result<()> {
    if format != Format::Npy {
        return write_matrix(out, format, x.insert_axis(Axis(1)));
    }
    write_npy_header::<f64>(out, &[x.len()])?;
    write_entries(out, format, x)
}

/// Writes every entry of a matrix. A `.csv` has no header.
pub fn write_matrix(out: &mut dyn Write, format: Format, a: ArrayView2<f64>) -> io::Result<()> {
    write_elements(out, format, a)
}

/// [`write_matrix`] for real or complex entries.
pub fn write_elements<T: Element>(
    mut out: &mut dyn Write,
    format: Format,
    a: ArrayView2<T>,
) -> io::Result<()> {
    if format != Format::Csv {
        return write_element_columns(out, format, a.dim())?(a);
    }
    for ((_, column), value) in a.indexed_iter() {
        value.write(&mut out, format)?;
        out.write_all(if column + 1 < a.ncols() { b"," } else { b"\n" })?;
    }
    Ok(())
}

/// Starts a `.npy` or `.mtx` matrix, and returns the function that appends a block of columns.
///
/// The blocks must add up to the shape given.
pub fn write_columns(
    out: impl Write,
    format: Format,
    shape: (usize, usize),
) -> io::Result<impl FnMut(ArrayView2<f64>) -> io::Result<()>> {
    write_element_columns(out, format, shape)
}

/// [`write_columns`] for real or complex entries.
pub fn write_element_columns<T: Element>(
    mut out: impl Write,
    format: Format,
    (rows, columns): (usize, usize),
) -> io::Result<impl FnMut(ArrayView2<T>) -> io::Result<()>> {
    match format {
        Format::Npy => write_npy_header::<T>(&mut out, &[rows, columns])?,
        Format::MatrixMarket => {
            writeln!(out, "%%MatrixMarket matrix array {} general\n{rows} {columns}", T::FIELD)?;
        }
        Format::Dat | Format::Csv => {
            let cause = "only .npy and .mtx store a matrix by columns";
            return Err(io::Error::new(io::ErrorKind::InvalidInput, cause));
        }
    }
    Ok(move |block: ArrayView2<T>| write_entries(&mut out, format, block.t()))
}

fn write_npy_header<T: Element>(out: &mut dyn Write, shape: &[usize]) -> io::Result<()> {
    let shape: Vec<u64> = shape.iter().map(|&size| size as u64).collect();
    let dtype = npyz::DType::Plain(T::DTYPE.parse().expect("a valid type string"));
    let options = WriteOptions::new_header_only().dtype(dtype).order(Order::Fortran);
    options.shape(&shape).writer(out).write_header_only().map(drop)
}

fn write_entries<'a, T: Element>(
    out: &mut dyn Write,
    format: Format,
    entries: impl IntoIterator<Item = &'a T>,
) -> io::Result<()> {
    // A buffer of known type, so that the eight-byte writes are inlined.
    let mut out = io::BufWriter::with_capacity(1 << 16, out);
    entries.into_iter().try_for_each(|value| {
        value.write(&mut out, format)?;
        if format == Format::Npy { Ok(()) } else { out.write_all(b"\n") }
    })?;
    out.flush()
}
