//! The builds of this program that serve as workers.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use tempfile::TempDir;

use super::groups::Planned;
use super::plan::uses;
use crate::solver::Solver;
use crate::storage::{checkout, git, run_tool, scratch, target_dir};

const NAME: &str = env!("CARGO_PKG_NAME");

/// Private copies, since any later build replaces the files that cargo made.
pub struct Programs(TempDir);

impl Programs {
    /// This program, and its `openblas` build if the plan needs that.
    pub fn working_tree(plan: &[Planned]) -> Result<Self> {
        ensure!(
            !cfg!(feature = "openblas")
                || !uses(plan, |s| s.is_ours() && s != Solver::RtdcOpenblas),
            "this build has the feature `openblas`, so it cannot time the default back end"
        );
        let programs = Self::empty()?;
        fs::copy(std::env::current_exe()?, programs.of(Solver::Rtdc))?;
        programs.add_openblas(plan, checkout(), &target_dir())?;
        Ok(programs)
    }

    /// The same builds of a commit.
    pub fn revision(plan: &[Planned], commit: &str) -> Result<Self> {
        // Cargo goes by file times, so the commit gets a target folder of its own and fresh times.
        let (source, target) = (scratch("revision/source"), scratch("revision/target"));
        let stamp = source.join(".commit");
        if fs::read_to_string(&stamp).ok().as_deref() != Some(commit) {
            if source.exists() {
                fs::remove_dir_all(&source)?;
            }
            fs::create_dir_all(&source)?;
            let archive = source.with_extension("tar");
            git(&["archive", "--output", &archive.to_string_lossy(), commit])?;
            run_tool(Command::new("tar").arg("-xmf").arg(&archive).current_dir(&source))?;
            fs::write(&stamp, commit)?;
        }
        ensure!(source.join("benches/src/worker").exists(), "{commit} is older than the harness");
        let programs = Self::empty()?;
        fs::copy(build(&source, &target, "")?, programs.of(Solver::Rtdc))?;
        programs.add_openblas(plan, &source, &target)?;
        Ok(programs)
    }

    pub fn of(&self, solver: Solver) -> PathBuf {
        self.0.path().join(if solver == Solver::RtdcOpenblas { "rtdc-openblas" } else { NAME })
    }

    fn empty() -> Result<Self> {
        fs::create_dir_all(scratch(""))?;
        Ok(Self(TempDir::with_prefix_in("workers-", scratch(""))?))
    }

    fn add_openblas(&self, plan: &[Planned], source: &Path, target: &Path) -> Result<()> {
        if uses(plan, |solver| solver == Solver::RtdcOpenblas) {
            fs::copy(build(source, target, "openblas")?, self.of(Solver::RtdcOpenblas))?;
        }
        Ok(())
    }
}

fn build(source: &Path, target: &Path, features: &str) -> Result<PathBuf> {
    let mut cargo = Command::new("cargo");
    cargo.args(["build", "--release", "--package", NAME, "--features", features, "--target-dir"]);
    run_tool(cargo.arg(target).current_dir(source).stderr(Stdio::inherit()))
        .with_context(|| format!("cannot build {}", source.display()))?;
    Ok(target.join("release").join(NAME))
}
