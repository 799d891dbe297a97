//! The harness as its users run it. No test depends on how long anything takes.

mod baselines;
mod comparing;
mod scoring;
mod timing;

use std::fs;
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

/// A folder to run the harness in.
struct Desk(TempDir);

impl Desk {
    fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    fn write(&self, name: &str, text: &str) {
        let path = self.0.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    fn json(&self, name: &str) -> Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    /// Checks the exit code, and that the output, with runs of spaces made one, has each phrase.
    #[track_caller]
    fn expect(&self, arguments: &str, code: i32, phrases: &[&str]) {
        let mut harness = Command::new(env!("CARGO_BIN_EXE_rtdc-bench"));
        harness.args(arguments.split(' ')).current_dir(&self.0).env("CARGO_TARGET_DIR", "target");
        let output = harness.output().unwrap();
        let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert_eq!(output.status.code(), Some(code), "{arguments}:\n{text}");
        let squeezed = text.split_whitespace().collect::<Vec<_>>().join(" ");
        for phrase in phrases {
            assert!(squeezed.contains(phrase), "{arguments}: no `{phrase}` in\n{text}");
        }
    }
}

const SOUND: &str = "3\n1 2.0 -1.0\n2 2.0 -1.0\n3 2.0 0.0\n";
const WITH_NAN: &str = "2\n1 nan 1.0\n2 1.0 0.0\n";
