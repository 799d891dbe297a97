//! Where files go, and versioned JSON.

use std::fs;
use std::io::Write;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use serde::de::DeserializeOwned;
use tempfile::NamedTempFile;

/// The checkout that this program was built from.
pub fn checkout() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("the package is in a workspace")
}

pub fn target_dir() -> PathBuf {
    let chosen = std::env::var_os("CARGO_TARGET_DIR").and_then(|dir| std::path::absolute(dir).ok());
    chosen.unwrap_or_else(|| checkout().join("target"))
}

/// A place for results, fetched peers and other builds.
pub fn scratch(name: &str) -> PathBuf {
    target_dir().join("bench").join(name)
}

/// A file that appears whole or not at all. Opened before the work, so a bad path costs no time.
pub struct Output {
    path: PathBuf,
    draft: NamedTempFile,
}

impl Output {
    pub fn open(path: &Path) -> Result<Self> {
        let open = || -> Result<_> {
            ensure!(!path.exists() || path.is_file(), "it is not a regular file");
            let folder =
                std::path::absolute(path)?.parent().context("it has no folder")?.to_owned();
            fs::create_dir_all(&folder)?;
            let readable = fs::Permissions::from_mode(0o666);
            Ok(tempfile::Builder::new().permissions(readable).tempfile_in(folder)?)
        };
        let draft = open().with_context(|| format!("cannot write {}", path.display()))?;
        Ok(Self { path: path.to_owned(), draft })
    }

    pub fn write(mut self, text: &str) -> Result<()> {
        let written = writeln!(self.draft, "{text}")
            .and_then(|()| self.draft.persist(&self.path).map_err(|error| error.error));
        written.with_context(|| format!("cannot write {}", self.path.display()))?;
        eprintln!("Wrote {}", self.path.display());
        Ok(())
    }
}

/// Reads JSON whose `format` field must equal `format`.
pub fn read_json<T: DeserializeOwned>(path: &Path, format: &str) -> Result<T> {
    let text = fs::read_to_string(path)?;
    let any: serde_json::Value = serde_json::from_str(&text).context("it is malformed")?;
    let found = any["format"].as_str().context("it is malformed: it has no `format`")?;
    ensure!(found == format, "it has the format `{found}`, and this program reads `{format}`");
    serde_json::from_str(&text).context("it is malformed")
}

/// Runs a tool and returns what it printed. If it fails, the error carries its messages.
pub fn run_tool(command: &mut Command) -> Result<String> {
    let name = command.get_program().display().to_string();
    let output = command.stdin(Stdio::null()).output();
    let output = output.with_context(|| format!("cannot run {name}"))?;
    let messages = String::from_utf8_lossy(&output.stderr);
    ensure!(output.status.success(), "{name} failed ({}) {}", output.status, messages.trim());
    Ok(String::from_utf8_lossy(&output.stdout).trim().to_owned())
}

pub fn git(arguments: &[&str]) -> Result<String> {
    run_tool(Command::new("git").current_dir(checkout()).args(arguments))
}
