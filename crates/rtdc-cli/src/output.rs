//! Standard streams that may be closed, and files that appear whole or not at all.

use std::fmt::Display;
use std::fs::{self, File, Metadata};
use std::io::{self, BufWriter, Seek, Write};
use std::path::{Path, PathBuf};

use rtdc_matrices::files::Format;
use tempfile::NamedTempFile;

use crate::drafts;
use crate::failure::{Failure, Result};

/// The `version` field of every JSON object printed.
pub const JSON_VERSION: u32 = 1;

/// Prints a line on standard error. If that is closed, there is nobody left to tell.
pub fn tell(line: impl Display) {
    let _ = writeln!(io::stderr(), "{line}");
}

/// Writes to standard output. A reader that has seen enough, like `head`, is no error.
pub fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(write_failure("standard output", error))
        }
        _ => Ok(()),
    }
}

pub fn print_json(object: &serde_json::Value) -> Result<()> {
    print(|out| writeln!(out, "{object}"))
}

pub fn write_failure(name: impl Display, error: impl Display) -> Failure {
    Failure::System(format!("cannot write {name}: {error}"))
}

/// Opens the output files of one command, before its work starts.
#[derive(Default)]
pub struct Destinations {
    taken: Vec<PathBuf>,
    inputs: Vec<Metadata>,
}

impl Destinations {
    /// Keeps the input from being overwritten, under its `path` or any other name.
    pub fn sparing(path: &Path, input: Option<Metadata>) -> Self {
        let mut destinations = Self::default();
        destinations.spare(path, input);
        destinations
    }

    pub fn spare(&mut self, path: &Path, input: Option<Metadata>) {
        self.taken.extend(path.canonicalize());
        self.inputs.extend(input);
    }

    /// Opens a file for numbers, if one is asked for.
    pub fn array(&mut self, path: Option<&Path>) -> Result<Option<(OutputFile, Format)>> {
        self.formatted(path, &["npy", "csv", "mtx"])
    }

    /// Opens a file in the format that its extension names, if one is asked for.
    pub fn formatted(
        &mut self,
        path: Option<&Path>,
        extensions: &[&str],
    ) -> Result<Option<(OutputFile, Format)>> {
        Ok(self.open(path, extensions)?.zip(path.and_then(Format::of_path)))
    }

    /// Opens a file, if one is asked for.
    pub fn open(&mut self, path: Option<&Path>, extensions: &[&str]) -> Result<Option<OutputFile>> {
        let Some(path) = path else { return Ok(None) };
        let file = self
            .draft(path, extensions)
            .map_err(|error| Failure::Usage(format!("cannot write {}: {error}", path.display())))?;
        Ok(Some(file))
    }

    fn draft(&mut self, path: &Path, extensions: &[&str]) -> io::Result<OutputFile> {
        let refuse = |cause: &str| Err(io::Error::other(cause));
        let name = path.display().to_string();
        let lower_case = name.to_lowercase();
        if !extensions.iter().any(|extension| lower_case.ends_with(&format!(".{extension}")))
            || path.extension().is_none()
        {
            return refuse(&format!("the extension must be .{}", extensions.join(" or .")));
        }
        let target = resolve(path)?;
        let is_input = self.inputs.iter().any(|input| is_same_file(input, &target));
        if is_input || self.taken.contains(&target) {
            return refuse("this command already reads or writes that file");
        }
        let existing = match fs::metadata(&target) {
            Ok(found) if !found.is_file() => return refuse("it is not a regular file"),
            Ok(found) if found.permissions().readonly() => return refuse("it is read-only"),
            Ok(found) => Some(found.permissions()),
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            Err(error) => return Err(error),
        };

        drafts::remove_on_signal();
        let mut drafts = drafts::list();
        let folder = target.parent().expect("a file has a folder");
        let draft = tempfile::Builder::new()
            .prefix(".rtdc-")
            .make_in(folder, |path| File::create_new(path))?;
        drafts.push(draft.path().to_owned());
        if let Some(permissions) = existing {
            draft.as_file().set_permissions(permissions)?;
        }
        self.taken.push(target.clone());
        Ok(OutputFile { name, target, draft })
    }
}

/// The path without links, so that renaming onto it replaces a link's target and not the link.
fn resolve(path: &Path) -> io::Result<PathBuf> {
    path.canonicalize().or_else(|_| {
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
        let folder = folder
            .unwrap_or(Path::new("."))
            .canonicalize()
            .map_err(|error| io::Error::other(format!("its folder cannot be opened: {error}")))?;
        Ok(folder.join(path.file_name().unwrap_or_default()))
    })
}

#[cfg(unix)]
fn is_same_file(file: &Metadata, path: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    path.metadata().is_ok_and(|other| (other.dev(), other.ino()) == (file.dev(), file.ino()))
}

#[cfg(not(unix))]
fn is_same_file(_: &Metadata, _: &Path) -> bool {
    false
}

/// A file that is written under a temporary name until [`Self::commit`].
pub struct OutputFile {
    name: String,
    target: PathBuf,
    draft: NamedTempFile,
}

impl OutputFile {
    /// Writes the whole content.
    pub fn write(&self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        let mut out = BufWriter::new(self.file());
        write(&mut out).and_then(|()| out.flush()).map_err(|error| self.failure(error))
    }

    /// Forgets what was written so far.
    pub fn clear(&self) -> Result<()> {
        self.file()
            .set_len(0)
            .and_then(|()| self.file().rewind())
            .map_err(|error| self.failure(error))
    }

    pub fn file(&self) -> &File {
        self.draft.as_file()
    }

    pub fn failure(&self, error: impl Display) -> Failure {
        write_failure(&self.name, error)
    }

    /// Refuses to start on content that would only fill the disk.
    pub fn check_space(&self, bytes: f64) -> Result<()> {
        match free_bytes(self.file()) {
            Some(free) if free < bytes => Err(self.failure(format_args!(
                "it needs {:.1} GB and the disk has {:.1} GB free; select fewer vectors",
                bytes / 1e9,
                free / 1e9
            ))),
            _ => Ok(()),
        }
    }

    /// Gives the files their names, once all of them are safely on disk.
    pub fn commit(files: impl IntoIterator<Item = Self>) -> Result<()> {
        let files: Vec<_> = files.into_iter().collect();
        for file in &files {
            file.file().sync_all().map_err(|error| file.failure(error))?;
        }
        let _signals_wait = drafts::list();
        files.into_iter().try_for_each(|Self { name, target, draft }| {
            draft.persist(target).map(drop).map_err(|error| write_failure(name, error.error))
        })
    }
}

#[cfg(unix)]
fn free_bytes(file: &File) -> Option<f64> {
    // Some network file systems report no size at all.
    let disk = rustix::fs::fstatvfs(file).ok().filter(|disk| disk.f_blocks > 0)?;
    Some(disk.f_bavail as f64 * disk.f_frsize as f64)
}

#[cfg(not(unix))]
fn free_bytes(_: &File) -> Option<f64> {
    None
}
