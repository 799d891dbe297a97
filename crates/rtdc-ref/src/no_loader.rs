//! Stands in for the loader where there is no `dlopen`. Tests then go without LAPACK.

use std::path::{Path, PathBuf};

pub(crate) enum Loaded {}

impl Loaded {
    pub fn open(_path: &Path, _prefixes: &[&'static str]) -> Result<Opened, String> {
        Err("LAPACK libraries are loaded only on Unix".into())
    }

    pub unsafe fn function<F: Copy>(&self, _name: &str) -> Option<F> {
        match *self {}
    }
}

pub(crate) struct Opened {
    pub library: Loaded,
    pub prefix: &'static str,
    pub file: PathBuf,
}
