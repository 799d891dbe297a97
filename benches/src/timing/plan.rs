//! From options to the list of cases.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::str::FromStr;

use anyhow::{Result, ensure};
use clap::ValueEnum;
use rtdc_matrices::bands::BandFamily;
use rtdc_matrices::{Family, Mixture, files};

use super::groups::{Group, Planned, THREADS, grid, named};
use crate::case::{Case, Source, Work, find_files};
use crate::solver::Solver;

const USUAL_SIZES: [usize; 4] = [100, 300, 1_000, 4_000];

#[derive(clap::Args, Default, PartialEq)]
#[command(next_help_heading = "What to time (with no option: every group)")]
pub struct Selection {
    /// Ready-made sets of cases, which between them cover every target
    #[arg(long, value_delimiter = ',', conflicts_with_all = ["work", "families", "mixtures", "sweep", "bands", "sizes", "folder", "threads"])]
    groups: Vec<Group>,
    /// What the solvers are asked for [default: pairs]
    #[arg(long, value_delimiter = ',')]
    work: Vec<Work>,
    /// Matrix families [default: the seven of the targets]
    #[arg(long, value_delimiter = ',')]
    families: Vec<Family>,
    /// Mixtures of structure, such as normal+falling:30+zeros:10
    #[arg(long, value_delimiter = ',', value_parser = checked::<Mixture>)]
    mixtures: Vec<String>,
    /// So many random mixtures, each of a random order from 10 to 2,500
    #[arg(long, value_name = "COUNT", value_parser = clap::value_parser!(u16).range(1..))]
    sweep: Option<u16>,
    /// The seed of the sweep
    #[arg(long, requires = "sweep", default_value_t = 0)]
    seed: u64,
    /// Bands, for the work on them: wire-B, double-B with an odd B, or flat [default: wire-2]
    #[arg(long, value_delimiter = ',', value_parser = checked::<BandFamily>)]
    bands: Vec<String>,
    /// Orders of the families' matrices [default: 100,300,1000,4000]
    #[arg(long, value_delimiter = ',')]
    sizes: Vec<NonZeroUsize>,
    /// Your own tridiagonal matrices: every .dat, .mtx, .npy and .csv file below this folder
    #[arg(long)]
    folder: Option<PathBuf>,
    /// Thread counts [default: 2]
    #[arg(long, value_delimiter = ',')]
    threads: Vec<NonZeroUsize>,
    /// Solvers. A LAPACK routine runs from every library [default: rtdc and the usual peers]
    #[arg(long, value_delimiter = ',')]
    solvers: Vec<Solver>,
}

fn checked<T: FromStr<Err = String>>(name: &str) -> Result<String, String> {
    name.parse::<T>().map(|_| name.into())
}

pub fn uses(plan: &[Planned], wanted: impl Fn(Solver) -> bool) -> bool {
    plan.iter().flat_map(|planned| &planned.solvers).any(|&solver| wanted(solver))
}

impl Selection {
    /// The cases by work and thread count, smaller orders first. With `alone` there are no peers.
    pub fn plan(&self, alone: bool) -> Result<Vec<Planned>> {
        let mut plan: Vec<Planned> = Vec::new();
        for Planned { case, solvers } in self.cases()? {
            let chosen = or(&self.solvers, &solvers).iter().copied();
            let able = chosen.filter(|s| s.can_do(case.work) && (s.is_ours() || !alone)).collect();
            match plan.iter_mut().find(|planned| planned.case == case) {
                Some(planned) => planned.solvers.extend::<Vec<_>>(able),
                None => plan.push(Planned { case, solvers: able }),
            }
        }
        plan.retain(|planned| !planned.solvers.is_empty());
        ensure!(!plan.is_empty(), "nothing to time: none of these solvers does this work");
        for solver in self.solvers.iter().filter(|solver| solver.is_ours() || !alone) {
            ensure!(uses(&plan, |used| used == *solver), "{solver} does none of this work");
        }
        for planned in &mut plan {
            planned.solvers.sort();
            planned.solvers.dedup();
        }
        plan.sort_by_key(|Planned { case, .. }| (case.work, case.threads, case.source.order));
        Ok(plan)
    }

    fn cases(&self) -> Result<Vec<Planned>> {
        let generated =
            !self.families.is_empty() || !self.bands.is_empty() || !self.sizes.is_empty();
        let is_given = self.folder.is_some() || !self.mixtures.is_empty() || self.sweep.is_some();
        if !generated && !is_given && self.work.is_empty() && self.threads.is_empty() {
            return Ok(or(&self.groups, Group::value_variants())
                .iter()
                .flat_map(|g| g.cases())
                .collect());
        }
        let plain = |counts: &[NonZeroUsize]| counts.iter().map(|count| count.get()).collect();
        let (sizes, threads): (Vec<_>, Vec<_>) = (plain(&self.sizes), plain(&self.threads));
        let (families, sizes) = (or(&self.families, Family::BENCHMARK), or(&sizes, &USUAL_SIZES));
        let mut sources = self.files()?;
        let swept = Mixture::sweep(self.seed).take(self.sweep.unwrap_or(0).into());
        sources.extend(swept.map(|(recipe, order)| Source::named(&recipe, order)));
        let mut cases = Vec::new();
        for &work in or(&self.work, &[Work::Pairs]) {
            let own_input = is_given || !self.families.is_empty();
            ensure!(
                work.is_tridiagonal() || !own_input,
                "the work \"{}\" makes its own matrix, so it takes no --families, --mixtures, --sweep or --folder",
                work.title()
            );
            ensure!(
                work.is_banded() || self.bands.is_empty(),
                "the work \"{}\" takes no --bands",
                work.title()
            );
            for &threads in or(&threads, &[THREADS]) {
                if work.is_banded() {
                    cases.extend(named(work, or(&self.bands, &["wire-2".into()]), sizes, threads));
                } else if !is_given
                    || !self.families.is_empty()
                    || generated && self.mixtures.is_empty()
                {
                    cases.extend(grid(work, families, sizes, threads));
                }
                cases.extend(named(work, &self.mixtures, sizes, threads));
                let given = sources.iter().cloned().map(|source| Case { work, source, threads });
                cases.extend(given.map(Planned::usual));
            }
        }
        Ok(cases)
    }

    /// Reads each file once now, so that a bad one stops the run before it starts.
    fn files(&self) -> Result<Vec<Source>> {
        let Some(folder) = &self.folder else { return Ok(Vec::new()) };
        let mut sources = Vec::new();
        for found in find_files(folder, &["dat", "mtx", "npy", "csv"])? {
            if found.invalid {
                eprintln!("Leaving out {}, which is in a folder `invalid`", found.name);
            } else {
                let order = files::read_dat(&found.path)?.order();
                sources.push(Source { matrix: found.name, order, file: Some(found.path) });
            }
        }
        ensure!(!sources.is_empty(), "{} holds no valid matrix", folder.display());
        Ok(sources)
    }
}

fn or<'a, T>(chosen: &'a [T], default: &'a [T]) -> &'a [T] {
    if chosen.is_empty() { default } else { chosen }
}
