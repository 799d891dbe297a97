use std::io::Write;

use flate2::{Compression, Crc, write::DeflateEncoder};

use super::kinds::{hermitian, ring};
use super::npy::{doubles, file};
use super::*;

/// A zip archive whose members each claim `excess` more bytes than they hold.
fn claiming(members: &[(&str, Vec<u8>)], is_compressed: bool, excess: i64) -> Vec<u8> {
    let (mut bytes, mut directory) = (Vec::new(), Vec::new());
    let word = |x: usize| (x as u32).to_le_bytes();
    for (name, data) in members {
        let (mut crc, mut encoder) = (Crc::new(), DeflateEncoder::new(vec![], Compression::best()));
        crc.update(data);
        encoder.write_all(data).unwrap();
        let packed = if is_compressed { encoder.finish().unwrap() } else { data.clone() };
        let size = (data.len() as i64 + excess) as usize;
        let fields = [crc.sum() as usize, packed.len(), size, name.len()].map(word).concat();
        let shared =
            [&[20, 0, 0, 0, 8 * u8::from(is_compressed), 0, 0, 0, 0, 0], &*fields].concat();
        let (name, offset) = (name.as_bytes(), word(bytes.len()));
        directory.extend([b"PK\x01\x02\x14\0", &*shared, &[0; 10], &offset, name].concat());
        bytes.extend([b"PK\x03\x04", &*shared, name, &packed].concat());
    }
    let end = [0, members.len() * 0x10001, directory.len(), bytes.len()].map(word).concat();
    [&*bytes, &directory, b"PK\x05\x06", &end, &[0; 2]].concat()
}

fn archive(members: &[(&str, Vec<u8>)]) -> Vec<u8> {
    claiming(members, true, 0)
}

fn vector(values: &[f64]) -> Vec<u8> {
    doubles(&format!("({},)", values.len()), values)
}

fn pair(d: &[f64], e: &[f64]) -> Vec<u8> {
    archive(&[("d.npy", vector(d)), ("e.npy", vector(e))])
}

#[test]
fn arrays_are_found_by_name() {
    let whole = file("<i4", "False", "(4, 1)", MAIN.iter().flat_map(|&x| (x as i32).to_le_bytes()));
    let members = [("e.npy", vector(&OFF)), ("mass.npy", vec![]), ("d.npy", whole)];
    for is_compressed in [false, true] {
        assert_reads(claiming(&members, is_compressed, 0), &MAIN, &OFF);
    }
    assert_eq!(notes(archive(&members)), "array `mass` was ignored");
    assert_reads(pair(&[7.0], &[]), &[7.0], &[]);
    assert_reads(pair(&[], &[]), &[], &[]);
    // Zeros come near the best ratio that deflate has.
    let zeros = vec![0.0; 1_000_000];
    assert!(parse(&pair(&zeros, &zeros), "m", &Options::default()).is_ok());
}

#[test]
fn only_an_off_diagonal_of_full_length_has_padding_or_a_corner() {
    let first = Options { padding: Some(Padding::First), ..Options::default() };
    assert_reads(pair(&MAIN, &[3.0, -1.0, 6.0, f64::NAN]), &MAIN, &OFF);
    assert_reads(pair(&MAIN, &[0.0, 3.0, -1.0, 6.0]), &MAIN, &OFF);
    assert_reads_with(&first, pair(&MAIN, &[0.0, 1.0, 6.0]), &MAIN, &[0.0, 1.0, 6.0]);

    let full = pair(&MAIN, &[3.0, -1.0, 6.0, 8.0]);
    assert_refused(&full, None, "--padding last");
    let periodic = Options { all_kinds: true, periodic: true, ..Options::default() };
    assert_eq!(parse(&full, "m", &periodic).map(|loaded| loaded.matrix), ring());
    assert!(parse(&pair(&MAIN, &OFF), "m", &periodic).unwrap_err().cause.contains("needs 4"));
}

#[test]
fn a_complex_off_diagonal_lies_below() {
    let e = file("<c8", "False", "(1,)", [1.0f32, -2.0].iter().flat_map(|x| x.to_le_bytes()));
    let bytes = archive(&[("d.npy", vector(&[7.0, 2.0])), ("e.npy", e)]);
    let loaded = parse(&bytes, "m", &Options { all_kinds: true, ..Options::default() });
    assert_eq!(loaded.map(|loaded| loaded.matrix), hermitian(&[7.0, 2.0], &[(1.0, -2.0)]));
}

#[test]
fn wrong_arrays_are_named() {
    let (d, e) = (|| ("d.npy", vector(&MAIN)), || ("e.npy", vector(&OFF)));
    for (bytes, cause) in [
        (pair(&MAIN, &[1.0]), "`e` needs 3, but has 1"),
        (pair(&OFF, &MAIN), "`e` needs 2, but has 4"),
        (pair(&MAIN, &[1.0, 1.0, f64::NAN]), "e[2] is NaN"),
        (pair(&[1.0, f64::INFINITY], &[1.0]), "d[1] is inf"),
        (archive(&[d(), ("arr_0.npy", vec![])]), "no array `e` among `arr_0`"),
        (archive(&[("data.npy", vec![]), ("format.npy", vec![])]), "mmwrite"),
        (archive(&[d(), e(), d()]), "`d` twice"),
        (archive(&[("d.npy", doubles("(2, 2)", &MAIN)), e()]), "in `d`, the shape is [2, 2]"),
        (archive(&[("xl/workbook.xml", vec![])]), "save the matrix as .csv"),
        (archive(&[]), "without arrays"),
    ] {
        assert_refused(bytes, None, cause);
    }
}

#[test]
fn false_sizes_are_not_believed() {
    let both = |bytes: Vec<u8>| [("d.npy", bytes.clone()), ("e.npy", bytes)];
    let hollow = both(doubles("(100000000,)", &[]));
    let swollen = both([vector(&[0.0]), vec![0; 1 << 20]].concat());
    for is_compressed in [false, true] {
        assert_refused(claiming(&hollow, is_compressed, 800_000_000), None, "cannot hold");
        assert_refused(claiming(&swollen, is_compressed, 0), None, "calls for 8 bytes");
        assert_refused(claiming(&swollen, is_compressed, -(1 << 20)), None, "damaged");
    }
    assert_refused(archive(&both(doubles("(100000001,)", &[]))), None, "above the limit");
}

#[test]
fn a_cut_or_a_changed_bit_never_gives_another_matrix() {
    for is_compressed in [false, true] {
        let bytes =
            claiming(&[("d.npy", vector(&MAIN)), ("e.npy", vector(&OFF))], is_compressed, 0);
        for at in 4..bytes.len() {
            assert_refused(&bytes[..at], None, "cut short");
            for bit in 0..8 {
                let mut changed = bytes.clone();
                changed[at] ^= 1 << bit;
                if parse(&changed, "m", &Options::default()).is_ok() {
                    assert_reads(changed, &MAIN, &OFF);
                }
            }
        }
    }
}
