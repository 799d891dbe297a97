//! Builds C programs against the libraries that Cargo has put beside the test binary.

use std::path::{Path, PathBuf};
use std::process::{Command, Output};

#[derive(Clone, Copy, Debug)]
pub enum Link {
    Shared,
    Static,
}

pub fn library(link: Link) -> PathBuf {
    std::env::current_exe().unwrap().with_file_name(match link {
        Link::Shared => "librtdc_lapack.so",
        Link::Static => "librtdc_lapack.a",
    })
}

/// The executable of `source`. Tests run in parallel, so each gives its own `name`.
pub fn compile(source: &str, name: &str, link: Link, flags: &[&str]) -> PathBuf {
    build(source, &format!("{name}-{link:?}"), Some(link), flags)
}

/// A program that is linked to LAPACK alone, to be run with the shared library preloaded.
pub fn compile_for_preload(source: &str, name: &str, flags: &[&str]) -> PathBuf {
    build(source, name, None, &[flags, &["-lopenblas"]].concat())
}

fn build(source: &str, name: &str, link: Option<Link>, flags: &[&str]) -> PathBuf {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let program = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    let mut cc = Command::new("cc");
    cc.args(["-std=gnu11", "-Wall", "-Wextra", "-Werror"]);
    cc.arg("-I")
        .arg(root.join("include"))
        .arg(root.join(source))
        .args(link.map(library))
        .args(flags);
    // A workspace build with the feature `openblas` turns it on for this library too.
    if stdout(Command::new("ldd").arg(library(Link::Shared))).contains("libopenblas") {
        cc.arg("-lopenblas");
    }
    succeed(cc.args(["-lm", "-lpthread", "-ldl", "-o"]).arg(&program));
    program
}

pub fn succeed(command: &mut Command) -> Output {
    let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    let [stdout, stderr] =
        [&output.stdout, &output.stderr].map(|text| String::from_utf8_lossy(text));
    assert!(output.status.success(), "{command:?}: {}\n{stdout}{stderr}", output.status);
    output
}

pub fn stdout(command: &mut Command) -> String {
    String::from_utf8(succeed(command).stdout).unwrap()
}
