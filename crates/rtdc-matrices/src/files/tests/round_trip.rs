use super::*;

const FORMATS: [(Format, &str); 4] = [
    (Format::Dat, "m.dat"),
    (Format::Csv, "m.csv"),
    (Format::MatrixMarket, "m.mtx"),
    (Format::Npy, "m.npy"),
];

fn written(format: Format, n: usize) -> (Tridiagonal, Vec<u8>) {
    let entries = [0.1 + 0.2, -1e-300, f64::MAX, 5e-324, 1.234, 0.0, 1e16];
    let entries = |skip| entries.into_iter().cycle().skip(skip);
    let (d, e) = (entries(0).take(n).collect(), entries(1).take(n.saturating_sub(1)).collect());
    let (matrix, mut bytes) = (Tridiagonal { d, e }, Vec::new());
    write_tridiagonal(&mut bytes, format, &matrix).unwrap();
    (matrix, bytes)
}

#[test]
fn what_is_written_reads_back_exactly() {
    for (format, name) in FORMATS {
        for n in usize::from(format == Format::Csv)..9 {
            let (matrix, bytes) = written(format, n);
            let loaded = parse(&bytes, name, &Options::default()).unwrap();
            assert_eq!(loaded.matrix, Matrix::Tridiagonal(matrix), "{name}, n = {n}");
            assert_eq!(loaded.notes, [""; 0]);
        }
    }
}

#[test]
fn zeros_at_the_ends_read_back() {
    for (format, name) in FORMATS {
        for (d, e) in [
            (vec![4.0, 0.0], vec![3.0]),
            (vec![0.0, 0.0], vec![1.0]),
            (vec![0.0, 2.0, 3.0], vec![1.0, 0.0]),
            (vec![1.0, 2.0, 3.0], vec![0.0, 5.0]),
        ] {
            let (matrix, mut bytes) = (Tridiagonal { d, e }, Vec::new());
            write_tridiagonal(&mut bytes, format, &matrix).unwrap();
            let loaded = parse(&bytes, name, &Options::default()).unwrap();
            assert_eq!(loaded.matrix, Matrix::Tridiagonal(matrix), "{name}");
        }
    }
}

#[test]
fn a_cut_file_that_states_its_size_is_never_misread_in_silence() {
    for (format, name) in FORMATS.into_iter().filter(|&(format, _)| format != Format::Csv) {
        let (matrix, bytes) = written(format, 5);
        for length in 0..bytes.len() {
            if let Ok(loaded) = parse(&bytes[..length], name, &Options::default()) {
                let is_same = loaded.matrix == Matrix::Tridiagonal(matrix.clone());
                assert!(is_same || !loaded.notes.is_empty(), "{name} cut at {length}");
            }
        }
    }
}

#[test]
fn a_changed_byte_gives_an_error_or_a_well_formed_matrix() {
    for (format, name) in FORMATS {
        let (_, bytes) = written(format, 3);
        for at in 0..bytes.len() {
            for &byte in b"\0\n\t ,;\"#-.019e(\xff" {
                let mut changed = bytes.clone();
                changed[at] = byte;
                let loaded = parse(&changed, name, &Options::default());
                if let Ok(Loaded { matrix: Matrix::Tridiagonal(t), .. }) = loaded {
                    assert_eq!(t.e.len(), t.order().saturating_sub(1));
                    assert!(t.d.iter().chain(&t.e).all(|x| x.is_finite()));
                }
            }
        }
    }
}

#[test]
fn matrices_are_written_in_each_format_s_order() {
    let text = |format| {
        let mut bytes = Vec::new();
        write_matrix(&mut bytes, format, ndarray::array![[1.0, 2.0], [3.0, 4.0]].view()).unwrap();
        String::from_utf8(bytes).unwrap()
    };
    assert_eq!(text(Format::Csv), "1.0,2.0\n3.0,4.0\n");
    assert!(text(Format::MatrixMarket).ends_with("general\n2 2\n1.0\n3.0\n2.0\n4.0\n"));
}
