//! Periodic matrices.

use std::f64::consts::TAU;

use super::*;

/// The spectrum of n sites with 0 on the diagonal and 1 on each bond.
fn uniform_spectrum(n: usize) -> Vec<f64> {
    let mut values: Vec<f64> = (0..n).map(|k| 2.0 * (TAU * k as f64 / n as f64).cos()).collect();
    values.sort_by(f64::total_cmp);
    values
}

/// That ring, in `m.mtx` and in `m.csv`.
fn uniform_ring(n: usize) -> Folder {
    let folder = Folder::new();
    let bonds: String = (1..n).map(|row| format!("{} {row} 1\n", row + 1)).collect();
    let banner = "%%MatrixMarket matrix coordinate real symmetric";
    folder.write("m.mtx", &format!("{banner}\n{n} {n} {n}\n{bonds}{n} 1 1\n"));
    folder.write("m.csv", &format!("d,e\n{}", "0,1\n".repeat(n)));
    folder
}

#[test]
fn the_uniform_ring_has_its_double_eigenvalues() {
    for n in [3, 4, 5, 200] {
        let folder = uniform_ring(n);
        for arguments in ["m.mtx", "m.mtx --check --plot p.svg", "m.csv --periodic --check"] {
            let json = folder.succeed(&format!("solve {arguments} --json")).json();
            assert_eq!(json["kind"], "periodic");
            assert_close(&json_values(&json), &uniform_spectrum(n), 2e-14);
        }
    }
}

#[test]
fn a_ring_saved_by_numpy_is_recognised() {
    let run = Folder::with_sample("ring.npy").succeed("solve ring.npy");
    assert_close(&numbers(&run.stdout), &[-2.0, -1.0, -1.0, 1.0, 1.0, 2.0], 1e-14);
}

#[test]
fn a_sparse_ring_is_never_held_as_a_square() {
    let n = 50_000;
    let run = uniform_ring(n).succeed("solve m.mtx --index :3");
    assert_close(&numbers(&run.stdout), &uniform_spectrum(n)[..3], 1e-13);
}

#[test]
fn streamed_vectors_of_a_subset_solve_the_ring() {
    let (n, folder) = (120, uniform_ring(120));
    let run = folder.succeed("solve m.mtx --index 2:90 --vectors z.npy --memory 0.02 --check");
    let (values, entries) = (numbers(&run.stdout), folder.doubles("z.npy"));
    assert_close(&values, &uniform_spectrum(n)[2..90], 2e-14);
    assert_eq!(entries.len(), n * values.len());
    for (z, value) in entries.chunks(n).zip(values) {
        let errors = (0..n).map(|k| z[(k + n - 1) % n] + z[(k + 1) % n] - value * z[k]);
        assert_close(&Vec::from_iter(errors), &vec![0.0; n], 1e-14);
        assert_close(&[z.iter().map(|x| x * x).sum()], &[1.0], 1e-14);
    }
}

#[test]
fn what_cannot_be_done_with_a_ring_is_named() {
    let folder = uniform_ring(30);
    for (arguments, code, cause) in [
        ("solve m.csv", 3, "pass --periodic"),
        ("solve m.csv --periodic --padding last", 2, "cannot be used with"),
        ("solve m.mtx --check=0.001", 4, "check failed"),
        ("quadrature m.mtx", 3, "only `rtdc solve` takes rings"),
    ] {
        let run = folder.pipe("", arguments);
        assert!(
            run.code == Some(code) && run.stderr.contains(cause),
            "{arguments}: {}",
            run.stderr
        );
    }
}

#[test]
fn every_method_and_kind_counts_an_eigenvalue_at_an_end_alike() {
    let (ring, clement) = (uniform_ring(4), Folder::with_matrix("clement 11"));
    for options in ["", "--check", "--method tree", "--method cuppen --check", "--plot p.svg"] {
        let json = ring.succeed(&format!("solve m.mtx --interval=-3:0 --json {options}")).json();
        assert_close(&json_values(&json), &[-2.0, 0.0, 0.0], 1e-15);
        assert!(json_values(&json).iter().all(|&value| value <= 0.0));
        let json = clement.succeed(&format!("solve m.dat --interval=-6:2 --json {options}")).json();
        assert_close(&json_values(&json), &[-4.0, -2.0, 0.0, 2.0], 1e-14);
        assert!(json["first_index"] == 3 && json_values(&json)[3] <= 2.0);
    }
}
