//! Runs the built command as a user would.

mod bands;
mod dense;
mod failures;
mod hermitian;
mod inputs;
#[cfg(target_os = "linux")]
mod limits;
mod outputs;
mod quadrature;
mod rings;
mod solve;
mod svd;

use std::io::Write;
use std::process::{Command, Stdio};

use tempfile::TempDir;

/// An empty folder in which commands run.
struct Folder(TempDir);

struct Run {
    code: Option<i32>,
    stdout: String,
    stderr: String,
}

impl Folder {
    fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// A folder with the output of `rtdc generate ARGUMENTS` in `m.dat`.
    fn with_matrix(arguments: &str) -> Self {
        let folder = Self::new();
        folder.succeed(&format!("generate {arguments} -o m.dat"));
        folder
    }

    /// A folder with a copy of a file that NumPy or SciPy wrote.
    fn with_sample(name: &str) -> Self {
        let (folder, samples) =
            (Self::new(), concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cli/data"));
        std::fs::copy(format!("{samples}/{name}"), folder.0.path().join(name)).unwrap();
        folder
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_rtdc"));
        command.args(arguments.split_whitespace()).current_dir(&self.0);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    fn pipe(&self, input: &str, arguments: &str) -> Run {
        let mut child = self.command(arguments).spawn().unwrap();
        child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
        let output = child.wait_with_output().unwrap();
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|s| String::from_utf8(s).unwrap());
        Run { code: output.status.code(), stdout, stderr }
    }

    #[track_caller]
    fn succeed(&self, arguments: &str) -> Run {
        let run = self.pipe("", arguments);
        assert_eq!(run.code, Some(0), "{arguments}: {}", run.stderr);
        run
    }

    fn write(&self, name: &str, text: &str) {
        std::fs::write(self.0.path().join(name), text).unwrap();
    }

    fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.0.path().join(name)).unwrap()
    }

    fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    /// The doubles after the header of a `.npy` file.
    fn doubles(&self, name: &str) -> Vec<f64> {
        split_npy(&self.read(name)).1
    }

    fn names(&self) -> Vec<String> {
        let entries = std::fs::read_dir(&self.0).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }
}

impl Run {
    fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout).unwrap()
    }
}

/// The header of a `.npy` file, and the doubles after it.
fn split_npy(bytes: &[u8]) -> (String, Vec<f64>) {
    let (header, data) = bytes.split_at(10 + usize::from(u16::from_le_bytes([bytes[8], bytes[9]])));
    let doubles = data.chunks(8).map(|double| f64::from_le_bytes(double.try_into().unwrap()));
    (String::from_utf8_lossy(header).into(), doubles.collect())
}

fn json_values(json: &serde_json::Value) -> Vec<f64> {
    serde_json::from_value(json["values"].clone()).unwrap()
}

fn numbers(text: &str) -> Vec<f64> {
    text.split([',', ' ', '\n']).filter(|s| !s.is_empty()).map(|s| s.parse().unwrap()).collect()
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    for (at, (found, expected)) in found.iter().zip(expected).enumerate() {
        assert!((found - expected).abs() <= tolerance, "entry {at}: {found} is not {expected}");
    }
}
