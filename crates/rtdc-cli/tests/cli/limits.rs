//! Under `ulimit -v` the command gives its usual output, or exit code 1 and no file.

use std::process::{Command, Output};

use crate::Folder;

fn limited(folder: &Folder, kib: usize, arguments: &str) -> Output {
    let script = format!("ulimit -v {kib} && exec \"$0\" {arguments}");
    let mut shell = Command::new("sh");
    shell.args(["-c", &script, env!("CARGO_BIN_EXE_rtdc")]).current_dir(&folder.0);
    shell.envs([("RAYON_NUM_THREADS", "2"), ("OPENBLAS_NUM_THREADS", "1")]).output().unwrap()
}

fn sweep(matrix: &str, arguments: &str) {
    let folder = Folder::with_matrix(matrix);
    let expected = limited(&folder, 1 << 22, arguments);
    assert!(expected.status.success());
    // Below this the system cannot even load the program.
    let loads = |&kib: &usize| limited(&folder, kib, "--version").status.success();
    let least = (1..).map(|step| step * 200).find(loads).unwrap();
    let mut codes = Vec::new();
    for spare in std::iter::successors(Some(100), |kib| Some(kib + kib / 3)).take(33) {
        let _ = std::fs::remove_file(folder.0.path().join("z.npy"));
        let run = limited(&folder, least + spare, arguments);
        let message = String::from_utf8_lossy(&run.stderr);
        match run.status.code() {
            Some(0) => assert_eq!(run.stdout, expected.stdout),
            Some(1) => {
                assert!(message.contains("memory"), "{message}");
                assert_eq!(folder.names(), ["m.dat"]);
            }
            _ => panic!("{} with {spare} KiB spare: {message}", run.status),
        }
        codes.extend(run.status.code());
    }
    assert_eq!((codes[0], codes[codes.len() - 1]), (1, 0));
}

#[test]
fn eigenvalues_survive_any_limit() {
    sweep("legendre 30000", "solve m.dat");
}

#[test]
fn eigenvectors_survive_any_limit() {
    sweep("legendre 1500", "solve m.dat --vectors z.npy --check");
}
