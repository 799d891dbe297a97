use std::fs::Metadata;
use std::io::{self, IsTerminal, Read};
use std::path::Path;

use rtdc_matrices::files::{self, Loaded, Matrix, Options};

use crate::failure::{Failure, Result};
use crate::progress::Progress;

pub fn is_stdin(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// What messages call the input.
pub fn name(path: &Path) -> String {
    if is_stdin(path) { "standard input".into() } else { path.display().to_string() }
}

/// What the system knows of the input, or of the file that standard input is redirected from.
pub fn metadata(path: &Path) -> Option<Metadata> {
    #[cfg(unix)]
    if is_stdin(path) {
        let stdin = std::os::fd::AsFd::as_fd(&io::stdin()).try_clone_to_owned().ok()?;
        return std::fs::File::from(stdin).metadata().ok();
    }
    path.metadata().ok()
}

/// Reads the matrix and passes on the reader's notes. The display of progress starts here.
pub fn read(path: &Path, options: &Options) -> Result<(Matrix, Progress)> {
    // No bar is drawn over what someone is typing.
    let is_typed = is_stdin(path) && io::stdin().is_terminal();
    let progress = (!is_typed).then(|| Progress::start("reading"));
    let loaded = load(path, options)?;
    let progress = progress.unwrap_or_else(|| Progress::start("reading"));
    Ok((with_notes_told(loaded, path, &progress), progress))
}

/// Reads a second matrix.
pub fn read_another(path: &Path, options: &Options, progress: &Progress) -> Result<Matrix> {
    Ok(with_notes_told(load(path, options)?, path, progress))
}

fn load(path: &Path, options: &Options) -> Result<Loaded> {
    Ok(if is_stdin(path) {
        let mut bytes = Vec::new();
        io::stdin()
            .read_to_end(&mut bytes)
            .map_err(|error| Failure::Input(format!("standard input cannot be read: {error}")))?;
        files::parse(&bytes, &name(path), options)?
    } else {
        files::read(path, options)?
    })
}

fn with_notes_told(loaded: Loaded, path: &Path, progress: &Progress) -> Matrix {
    for note in loaded.notes {
        progress.tell(format_args!("note: {}: {note}", name(path)));
    }
    loaded.matrix
}
