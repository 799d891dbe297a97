//! Files as NumPy, SciPy and pandas save them. Each holds d = (2, 2, 2) and e = (3, 4).

use crate::{Folder, assert_close, numbers};

const SPECTRUM: [f64; 3] = [-3.0, 2.0, 7.0];

#[test]
fn archives_and_labelled_squares() {
    for name in ["savez.npz", "savez-compressed.npz", "frame.csv"] {
        let run = Folder::with_sample(name).succeed(&format!("solve {name}"));
        assert_close(&numbers(&run.stdout), &SPECTRUM, 1e-14);
        assert_eq!(run.stderr, "", "{name}");
    }
}

#[test]
fn the_advice_on_band_storage_leads_to_the_matrix() {
    let folder = Folder::with_sample("band.npy");
    for options in ["", "--layout rows"] {
        let refusal = folder.pipe("", &format!("solve band.npy {options}"));
        assert_eq!(refusal.code, Some(3));
        let advice = refusal.stderr.split("pass ").nth(1).unwrap().split('.').next().unwrap();
        let run = folder.succeed(&format!("solve band.npy {advice}"));
        assert_close(&numbers(&run.stdout), &SPECTRUM, 1e-14);
    }
}

#[test]
fn an_ignored_column_is_named_on_standard_error() {
    let run = Folder::new().pipe("d,e,phase,mass\n2,3,1,1\n2,4,1,1\n2,0,0,1\n", "solve -");
    assert_close(&numbers(&run.stdout), &SPECTRUM, 1e-14);
    assert_eq!(run.stderr, "note: standard input: columns `phase` and `mass` were ignored\n");
}
