//! The libraries that the peers come from.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, bail};
use rtdc_matrices::Family;

use super::groups::Planned;
use super::plan::uses;
use super::programs::Programs;
use super::race::Contender;
use crate::case::{Case, Source, Work};
use crate::results::{Library, SYSTEM, Status};
use crate::solver::Solver;
use crate::storage::{run_tool, scratch};
use crate::worker::{Job, Ready, Worker};

/// Each package on PyPI: its name here, its name there, and how its library's name starts.
const PACKAGES: [(&str, &str, &str); 2] =
    [("openblas", "scipy-openblas32", "libscipy_openblas"), ("mkl", "mkl", "libmkl_rt.")];

#[derive(Default)]
pub struct Peers {
    lapacks: Vec<(Library, Option<PathBuf>)>,
    faer: Option<Library>,
}

impl Peers {
    /// Loads each library once, so that one that cannot serve stops the run before it starts.
    pub fn gather(
        programs: &Programs,
        plan: &[Planned],
        paths: &[PathBuf],
        fetch_peers: bool,
    ) -> Result<Self> {
        let mut peers = Self::default();
        if uses(plan, |solver| solver == Solver::Faer) {
            peers.faer = Some(describe(programs, Solver::Faer, "faer".into(), None)?);
        }
        if !uses(plan, Solver::is_lapack) {
            return Ok(peers);
        }
        peers.add(programs, SYSTEM, None)?;
        for (name, package, prefix) in PACKAGES.into_iter().filter(|_| fetch_peers) {
            if name == "mkl" && !cfg!(all(target_os = "linux", target_arch = "x86_64")) {
                eprintln!("Leaving out MKL, which is not made for this platform");
                continue;
            }
            let path = fetch(package, prefix).with_context(|| format!("cannot fetch {package}"))?;
            peers.add(programs, name, Some(path))?;
        }
        for path in paths {
            let file = path.file_name().unwrap_or_default().to_string_lossy();
            let name = file.trim_start_matches("lib").split('.').next().unwrap_or_default();
            // The dynamic linker would look for a bare name anywhere but here.
            let path = if path.exists() { std::path::absolute(path)? } else { path.clone() };
            peers.add(programs, name, Some(path))?;
        }
        Ok(peers)
    }

    fn add(&mut self, programs: &Programs, name: &str, path: Option<PathBuf>) -> Result<()> {
        let taken = self.lapacks.iter().any(|(library, _)| library.name == name);
        let name = if taken { format!("{name}-{}", self.lapacks.len()) } else { name.into() };
        self.lapacks.push((describe(programs, Solver::Dstedc, name, path.clone())?, path));
        Ok(())
    }

    pub fn descriptions(&self) -> Vec<Library> {
        self.lapacks.iter().map(|(library, _)| library).chain(&self.faer).cloned().collect()
    }

    /// One contender, or for a LAPACK routine one from each library.
    pub fn contenders(&self, solver: Solver, programs: &Programs) -> Vec<Contender> {
        let plain = Contender::new(solver, programs);
        if !solver.is_lapack() {
            return vec![plain];
        }
        let from = |(library, path): &(Library, Option<PathBuf>)| Contender {
            library: Some(library.name.clone()),
            library_path: path.clone(),
            ..plain.clone()
        };
        self.lapacks.iter().map(from).collect()
    }
}

fn describe(
    programs: &Programs,
    solver: Solver,
    name: String,
    library: Option<PathBuf>,
) -> Result<Library> {
    let case = Case { work: Work::Pairs, source: Source::family(Family::Toeplitz, 2), threads: 1 };
    match Worker::start(&programs.of(solver), Job { case, solver, library }) {
        Ok((_, Ready { version, kernel })) => Ok(Library { name, version, kernel }),
        Err(Status::Failed { reason }) => bail!(reason),
        Err(_) => bail!("the library {name} hangs when it is loaded"),
    }
}

/// The package's library, installed first if it is not there yet.
fn fetch(package: &str, prefix: &str) -> Result<PathBuf> {
    let folder = scratch("peers").join(package);
    if !folder.exists() {
        eprintln!("Fetching {package} into {}", folder.display());
        fs::create_dir_all(scratch("peers"))?;
        let draft = tempfile::tempdir_in(scratch("peers"))?;
        // MKL's libraries are data files, which `--target` would drop. Wheels only: no code runs.
        let mut pip = Command::new("python3");
        pip.args(["-m", "pip", "install", "--quiet", "--ignore-installed", "--only-binary=:all:"]);
        run_tool(pip.arg("--prefix").arg(draft.path()).arg(package))?;
        fs::rename(draft.path(), &folder)?;
    }
    find_library(&folder, prefix)
        .with_context(|| format!("{} holds no {prefix}*: delete it to try again", folder.display()))
}

fn find_library(folder: &Path, prefix: &str) -> Option<PathBuf> {
    let entries = walkdir::WalkDir::new(folder).sort_by_file_name().into_iter().flatten();
    let mut paths = entries.filter(|entry| {
        let name = entry.file_name().to_string_lossy();
        name.starts_with(prefix) && name.contains(std::env::consts::DLL_SUFFIX)
    });
    paths.next().map(walkdir::DirEntry::into_path)
}
