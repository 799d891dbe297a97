//! NumPy's `.npz`: a zip archive with the arrays `d` and `e`.

use std::io::{BufReader, Read};

use flate2::bufread::DeflateDecoder;
use ndarray::{ArrayView2, ShapeBuilder};
use rawzip::{CompressionMethod, ZipArchive, ZipFileHeaderRecord, ZipSliceArchive};

use super::array::Array;
use super::assemble::{typed, zeros};
use super::diagonals::{self, Source};
use super::error::{Fault, ignored, listed, quoted};
use super::grid::Grid;
use super::{Matrix, Options, Padding};

/// How an archive starts, with members or without.
pub(super) const MAGICS: [&[u8]; 2] = [b"PK\x03\x04", b"PK\x05\x06"];

const NAMES: [&str; 2] = ["d", "e"];

/// Deflate cannot do better, so a member that claims to is not believed.
const MAX_RATIO: u64 = 1032;

type Member<'a> = Array<BufReader<Box<dyn Read + 'a>>>;

pub(super) fn parse(
    bytes: &[u8],
    options: &Options,
    notes: &mut Vec<String>,
) -> Result<Matrix, Fault> {
    let archive = ZipArchive::from_slice(bytes).map_err(|_| damaged())?;
    let [d, e] = find(&archive, notes)?;
    let (d, n) = open(&archive, &d).map_err(within("d"))?;
    let (e, beside) = open(&archive, &e).map_err(within("e"))?;
    // Both lengths are compared before anything is unpacked.
    let least = if options.periodic { n } else { n.saturating_sub(1) };
    if !(least..=n).contains(&beside) {
        let corner = if options.periodic { ", the last for the corner" } else { "" };
        let cause = format!("`d` has {n} entries, so `e` needs {least}{corner}, but has {beside}");
        return Err(Fault::new(cause));
    }

    let is_complex = d.is_complex() || e.is_complex();
    let (mut real, mut imaginary) = (zeros(2 * n)?, zeros(if is_complex { 2 * n } else { 0 })?);
    d.read_into(&mut real, &mut imaginary).map_err(within("d"))?;
    e.read_into(&mut real[n..], imaginary.get_mut(n..).unwrap_or_default()).map_err(within("e"))?;
    let view = |parts| ArrayView2::from_shape((n, 2).f(), parts).expect("two columns of n");
    let position = |row, column: usize| format!("{}[{row}]", NAMES[column]);
    let padding = if beside < n { Some(Padding::Last) } else { options.padding };
    let options = Options { padding, ..options.clone() };
    let imaginary = is_complex.then(|| view(&imaginary));
    Grid::of_array(view(&real), imaginary, f64::EPSILON, position, |grid| {
        typed(diagonals::of_two(&grid, [0, 1], Source::Names, &options, notes)?, is_complex)
    })
}

fn damaged() -> Fault {
    Fault::new("the zip archive (.npz, .xlsx or .ods) is damaged or cut short")
}

fn within(name: &str) -> impl Fn(Fault) -> Fault {
    move |fault| Fault::new(format!("in `{name}`, {}", fault.cause))
}

/// The directory's records of `d` and `e`. Other arrays get a note.
fn find<'a>(
    archive: &'a ZipSliceArchive<&[u8]>,
    notes: &mut Vec<String>,
) -> Result<[ZipFileHeaderRecord<'a>; 2], Fault> {
    let (mut found, mut others) = ([None, None], Vec::new());
    let mut records = archive.entries();
    while let Some(record) = records.next_entry().map_err(|_| damaged())? {
        let path = record.file_path();
        let Some(name) = path.as_ref().strip_suffix(b".npy") else { continue };
        let name = String::from_utf8_lossy(name);
        match NAMES.iter().position(|known| name == *known) {
            Some(at) if found[at].is_none() => found[at] = Some(record.clone()),
            Some(_) => return Err(Fault::new(format!("the archive holds `{name}` twice"))),
            None => others.push(quoted(&name)),
        }
    }
    let missing = match found {
        [Some(d), Some(e)] => {
            notes.extend(ignored("array", &others));
            return Ok([d, e]);
        }
        [None, None] if others.is_empty() => {
            let fix = "save the matrix as .csv or .npy";
            let what = "a zip archive without arrays, such as .xlsx or .ods";
            return Err(Fault::new(format!("the file is {what}: {fix}")));
        }
        [None, _] => "d",
        [_, None] => "e",
    };
    let fix = match others.iter().any(|name| name == "`format`") {
        true => "save a sparse matrix with scipy.io.mmwrite",
        false => "save the diagonal and the one below it with numpy.savez(file, d=d, e=e)",
    };
    let among =
        if others.is_empty() { String::new() } else { format!(" among {}", listed(&others)) };
    Err(Fault::new(format!("the archive has no array `{missing}`{among}: {fix}")))
}

/// The vector in a member, and its length.
fn open<'a>(
    archive: &'a ZipSliceArchive<&[u8]>,
    record: &ZipFileHeaderRecord,
) -> Result<(Member<'a>, usize), Fault> {
    let entry = archive.get_entry(record.wayfinder()).map_err(|_| damaged())?;
    let (packed, size) = (entry.data(), record.uncompressed_size_hint());
    let (source, ratio): (Box<dyn Read>, _) = match record.compression_method() {
        CompressionMethod::STORE => (Box::new(entry.verifying_reader(packed)), 1),
        CompressionMethod::DEFLATE => {
            (Box::new(entry.verifying_reader(DeflateDecoder::new(packed))), MAX_RATIO)
        }
        _ => return Err(Fault::new("the compression is not that of numpy.savez_compressed")),
    };
    if size / ratio > packed.len() as u64 {
        let cause = format!("{} bytes cannot hold the {size} that are claimed", packed.len());
        return Err(Fault::new(cause));
    }
    let array = Array::open(BufReader::new(source), size)?;
    match *array.shape() {
        [length] | [length, 1] | [1, length] => Ok((array, length as usize)),
        ref shape => Err(Fault::new(format!("the shape is {shape:?}, not that of a vector"))),
    }
}
