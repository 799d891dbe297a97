//! One array in NumPy's format, be it a file or a member of an archive.

use std::io::Read;

use npyz::{DType, Deserialize, NpyFile, NpyHeader, Order, TypeChar};
use num_complex::{Complex32, Complex64};

use super::error::{Fault, check_order};

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";

/// NumPy's headers are about 100 bytes long, and a compressed one could claim 4 GB.
const MAX_HEADER: u32 = 1 << 20;

#[derive(Clone, Copy)]
enum Scalar {
    F64,
    F32,
    I64,
    I32,
    C128,
    C64,
}

/// An array whose header agrees with its size, and whose entries are still to be read.
pub(super) struct Array<R> {
    header: NpyHeader,
    scalar: Scalar,
    data: R,
}

impl<R: Read> Array<R> {
    /// Reads the header of the `size` bytes in `source`.
    pub fn open(mut source: R, size: u64) -> Result<Self, Fault> {
        let (header, length) = read_header(&mut source)?;
        let dtype = header.dtype();
        let kind = match &dtype {
            DType::Plain(plain) => Some((plain.type_char(), plain.size_field())),
            _ => None,
        };
        let (scalar, width) = match kind {
            Some((TypeChar::Float, 8)) => (Scalar::F64, 8),
            Some((TypeChar::Float, 4)) => (Scalar::F32, 4),
            Some((TypeChar::Int, 8)) => (Scalar::I64, 8),
            Some((TypeChar::Int, 4)) => (Scalar::I32, 4),
            Some((TypeChar::Complex, 16)) => (Scalar::C128, 16),
            Some((TypeChar::Complex, 8)) => (Scalar::C64, 8),
            _ => {
                let fix = "save it as float64 or complex128";
                return Err(Fault::new(format!("the array's type is {}: {fix}", dtype.descr())));
            }
        };
        let (expected, found) = (u128::from(header.len()) * width, size.saturating_sub(length));
        if expected != u128::from(found) {
            let shape = header.shape();
            let cause = format!("shape {shape:?} calls for {expected} bytes, but {found} follow");
            return Err(Fault::new(cause));
        }
        Ok(Self { header, scalar, data: source })
    }

    pub fn shape(&self) -> &[u64] {
        self.header.shape()
    }

    pub fn is_fortran(&self) -> bool {
        self.header.order() == Order::Fortran
    }

    pub fn is_complex(&self) -> bool {
        matches!(self.scalar, Scalar::C128 | Scalar::C64)
    }

    /// The precision in which the entries are stored.
    pub fn epsilon(&self) -> f64 {
        match self.scalar {
            Scalar::F32 | Scalar::C64 => f32::EPSILON.into(),
            _ => f64::EPSILON,
        }
    }

    /// Reads the parts of the entries in storage order. Only a complex array writes `imaginary`.
    pub fn read_into(self, real: &mut [f64], imaginary: &mut [f64]) -> Result<(), Fault> {
        match self.scalar {
            Scalar::F64 => self.for_each(|at, x: f64| real[at] = x),
            Scalar::F32 => self.for_each(|at, x: f32| real[at] = x.into()),
            Scalar::I64 => self.for_each(|at, x: i64| real[at] = x as f64),
            Scalar::I32 => self.for_each(|at, x: i32| real[at] = x.into()),
            Scalar::C128 => {
                self.for_each(|at, x: Complex64| (real[at], imaginary[at]) = (x.re, x.im))
            }
            Scalar::C64 => self.for_each(|at, x: Complex32| {
                (real[at], imaginary[at]) = (x.re.into(), x.im.into());
            }),
        }
    }

    fn for_each<T: Deserialize>(mut self, mut take: impl FnMut(usize, T)) -> Result<(), Fault> {
        let damaged = || Fault::new("the array's data is damaged or cut short");
        let entries = NpyFile::with_header(self.header, &mut self.data).data();
        for (at, entry) in entries.map_err(|_| damaged_header())?.enumerate() {
            take(at, entry.map_err(|_| damaged())?);
        }
        // An archive compares its checksum only at the end.
        matches!(self.data.read(&mut [0]), Ok(0)).then_some(()).ok_or_else(damaged)
    }
}

fn damaged_header() -> Fault {
    Fault::new("the .npy header is damaged or cut short")
}

/// The header, and its length in bytes.
fn read_header(source: &mut impl Read) -> Result<(NpyHeader, u64), Fault> {
    let mut take = |count| {
        let mut bytes = vec![0; count];
        source.read_exact(&mut bytes).map(|()| bytes).map_err(|_| damaged_header())
    };
    let version = take(MAGIC.len() + 2)?;
    let stated = take(if version[MAGIC.len()] == 1 { 2 } else { 4 })?;
    let length = stated.iter().rfold(0, |length, &byte| length << 8 | u32::from(byte));
    if length > MAX_HEADER {
        return Err(damaged_header());
    }
    let mut text = take(length as usize)?;
    // Python 2 wrote long integers as `5L`.
    for at in 1..text.len() {
        if text[at] == b'L' && text[at - 1].is_ascii_digit() {
            text[at] = b' ';
        }
    }
    screen_header(&String::from_utf8_lossy(&text))?;
    let bytes = [version, stated, text].concat();
    Ok((NpyHeader::from_reader(&bytes[..]).map_err(|_| damaged_header())?, bytes.len() as u64))
}

/// npyz recurses into brackets and multiplies the shape unchecked, so both are bounded first.
fn screen_header(header: &str) -> Result<(), Fault> {
    if header.matches(['(', '[', '{']).count() > 2 {
        return Err(Fault::new("the array has named fields: save a plain one, with d before e"));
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
