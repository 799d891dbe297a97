use super::*;

pub(super) fn file(
    descr: &str,
    fortran: &str,
    shape: &str,
    data: impl Iterator<Item = u8>,
) -> Vec<u8> {
    let header =
        format!("{{'descr': '{descr}', 'fortran_order': {fortran}, 'shape': {shape}, }}\n");
    let mut bytes = b"\x93NUMPY\x01\x00".to_vec();
    bytes.extend((header.len() as u16).to_le_bytes());
    bytes.extend(header.bytes().chain(data));
    bytes
}

pub(super) fn doubles(shape: &str, values: &[f64]) -> Vec<u8> {
    file("<f8", "False", shape, values.iter().flat_map(|x| x.to_le_bytes()))
}

#[test]
fn types_orders_and_shapes() {
    let by_columns = [2.0f32, 3.0, 4.0, 1.0, 5.0, 0.0];
    for bytes in [
        doubles("(3, 2)", &[2.0, 1.0, 3.0, 5.0, 4.0, 0.0]),
        doubles("(3, 2)", &[2.0, 1.0, 3.0, 5.0, 4.0, f64::NAN]),
        doubles("(3, 2)", &[2.0, f64::NAN, 3.0, 1.0, 4.0, 5.0]),
        doubles("(3, 2)", &[2.0, 0.0, 3.0, 1.0, 4.0, 5.0]),
        doubles("(3, 3)", &[f64::NAN, 2.0, 1.0, 1.0, 3.0, 5.0, 5.0, 4.0, f64::NAN]),
        doubles("(3L, 2L)", &[2.0, 1.0, 3.0, 5.0, 4.0, 0.0]),
        doubles("(3, 3)", &[2.0, 1.0, 0.0, 1.0, 3.0, 5.0, 0.0, 5.0, 4.0]),
        file("<f4", "True", "(3, 2)", by_columns.iter().flat_map(|x| x.to_le_bytes())),
        file(">f8", "True", "(3, 2)", by_columns.iter().flat_map(|&x| f64::from(x).to_be_bytes())),
        file("<i8", "True", "(3, 2)", by_columns.iter().flat_map(|&x| (x as i64).to_le_bytes())),
    ] {
        assert_reads(bytes, &[2.0, 3.0, 4.0], &[1.0, 5.0]);
    }
    assert_reads(doubles("(1, 1)", &[7.0]), &[7.0], &[]);
}

#[test]
fn faults() {
    for (bytes, cause) in [
        (doubles("(2, 2)", &[2.0, 1.0, 1.0, 0.0]), "--layout"),
        (doubles("(1, 2)", &[f64::NAN, 0.0]), "row 1, column 1 is NaN"),
        (doubles("(1, 2)", &[2.0, f64::INFINITY]), "row 1, column 2 is inf"),
        (doubles("(3, 2)", &[2.0, 1.0, 3.0, f64::NAN, 4.0, 0.0]), "row 2, column 2 is NaN"),
        (doubles("(2, 2)", &[2.0, 1.0, 3.0, 0.0]), "--layout rows"),
        (doubles("(3,)", &[1.0; 3]), "shape [3]"),
        (doubles("(2, 3)", &[1.0; 6]), "--layout rows"),
        (doubles("(3, 2)", &[1.0; 6]), "last off-diagonal"),
        (doubles("(3, 2)", &[1.0; 5]), "48 bytes, but 40"),
        (doubles("(3, 2)", &[1.0; 7]), "48 bytes, but 56"),
        (doubles("(99999999, 99999999)", &[1.0]), "but 8 follow"),
        (doubles("(99999999999, 99999999999)", &[]), "above the limit"),
        (doubles("(99999999, 99999999, 99999999)", &[]), "damaged"),
        (file("<c32", "False", "(0, 2)", [].into_iter()), "float64"),
        (b"\x93NUMPY\x02\x00\xff\xff\xff\xff{".to_vec(), "cut short"),
    ] {
        assert_refused(bytes, None, cause);
    }
}
