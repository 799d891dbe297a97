//! Bands: in storage, in tables, and found in sparse files.

use std::f64::consts::{PI, TAU};

use crate::{Folder, assert_close, json_values, numbers};

/// The square of the chain (2, -1), with row k at `k × step` modulo n.
fn hinged_beam(n: usize, step: usize) -> String {
    let mut text =
        format!("%%MatrixMarket matrix coordinate real symmetric\n{n} {n} {}\n", 3 * n - 3);
    for (k, row) in (0..3).flat_map(|k| (k..n).map(move |row| (k, row))) {
        let [one, other] = [row, row - k].map(|row| row * step % n + 1);
        let entry = [if row % (n - 1) == 0 { 5 } else { 6 }, -4, 1][k];
        text += &format!("{} {} {entry}\n", one.max(other), one.min(other));
    }
    text
}

fn beam_values(n: usize) -> Vec<f64> {
    (1..=n).map(|k| (2.0 * (0.5 * PI * k as f64 / (n + 1) as f64).sin()).powi(4)).collect()
}

#[test]
fn a_band_is_found_and_named() {
    for (n, step) in [(10, 1), (301, 1), (301, 97)] {
        let folder = Folder::new();
        folder.write("a.mtx", &hinged_beam(n, step));
        let run = folder.succeed("solve a.mtx --check --json");
        let json = run.json();
        assert!(
            json["kind"] == "banded" && json["bandwidth"] == 2 && json["reordered"] == (step > 1),
            "{json}"
        );
        assert!(
            run.stderr.contains("the matrix is banded, with 2 diagonals")
                && json["check"]["passed"] == true
        );
        assert_close(&json_values(&json), &beam_values(n), 1e-13);
        let some = folder.succeed("solve a.mtx --interval 1:4 --check --json --plot p.svg").json();
        let first = some["first_index"].as_u64().unwrap() as usize;
        assert_eq!(first, beam_values(n).iter().filter(|&&value| value <= 1.0).count());
        assert_close(&json_values(&some)[..1], &beam_values(n)[first..=first], 1e-13);
    }
}

/// As a full matrix it would be refused.
#[test]
fn a_long_shuffled_band_is_never_made_full() {
    let (folder, n) = (Folder::new(), 60_001);
    folder.write("a.mtx", &hinged_beam(n, 7_919));
    let run = folder.succeed("solve a.mtx --index 30000:30003 --check");
    assert_close(&numbers(&run.stdout), &beam_values(n)[30_000..30_003], 1e-13);
}

#[test]
fn blocks_of_vectors_are_those_of_the_whole() {
    let folder = Folder::new();
    folder.write("a.mtx", &hinged_beam(400, 1));
    folder.succeed("solve a.mtx --vectors whole.npy");
    folder.succeed("solve a.mtx --vectors blocks.npy --memory 0.5");
    assert_close(&folder.doubles("blocks.npy"), &folder.doubles("whole.npy"), 1e-15);
}

#[test]
fn band_storage_takes_a_mass_of_another_width() {
    let folder = Folder::new();
    folder.write("a.txt", "5 6 6 6 6 5\n-4 -4 -4 -4 -4 0\n1 1 1 1 0 0\n");
    folder.write("b.txt", "2 2 2 2 2 2\n-1 -1 -1 -1 -1 0\n");
    let json = folder.succeed("solve a.txt --mass b.txt --layout lower-band --check --json").json();
    assert!(json["kind"] == "pencil" && json["bandwidth"] == 2);
    assert_close(
        &json_values(&json),
        &Vec::from_iter(beam_values(6).into_iter().map(f64::sqrt)),
        1e-13,
    );
}

#[test]
fn a_ring_may_carry_a_flux() {
    let n = 200;
    let run = Folder::new()
        .pipe(&format!("d,e\n{}", "0,0.6+0.8j\n".repeat(n)), "solve - --periodic --check --json");
    let mut exact: Vec<_> =
        (0..n).map(|k| 2.0 * (TAU * k as f64 / n as f64 + 0.8f64.atan2(0.6)).cos()).collect();
    exact.sort_by(f64::total_cmp);
    assert!(run.json()["kind"] == "periodic" && run.json()["check"]["passed"] == true);
    assert_close(&json_values(&run.json()), &exact, 1e-14);
}
