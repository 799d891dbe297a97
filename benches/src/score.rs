//! Every method against the accuracy bar, on files or families.

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Result, anyhow, ensure};
use rtdc::Method;
use rtdc_matrices::accuracy::{eigenvalue_error, measure};
use rtdc_matrices::{Family, Tridiagonal, bisection, files};
use rtdc_ref::Lapack;

use crate::case::{Found, find_files};
use crate::console::{Progress, Sheet, figure, say, verdict};
use crate::results::Scores;
use crate::solver::Solver;

#[derive(clap::Args)]
pub struct Args {
    /// Folders to search for .dat files, or single files. Those in a folder `invalid` must be refused
    #[arg(required_unless_present = "sizes")]
    paths: Vec<PathBuf>,
    /// Also score generated matrices of these orders
    #[arg(long, value_delimiter = ',')]
    sizes: Vec<usize>,
    /// The families to generate [default: all]
    #[arg(long, value_delimiter = ',', requires = "sizes")]
    families: Vec<Family>,
    /// Some of rtdc's methods [default: all]
    #[arg(long, value_delimiter = ',', value_parser = our_method)]
    solvers: Vec<Solver>,
}

fn our_method(name: &str) -> Result<Solver, String> {
    let found = Solver::METHODS.into_iter().find(|solver| solver.to_string() == name);
    found.ok_or(format!("expected one of {}", Solver::METHODS.map(|s| s.to_string()).join(", ")))
}

pub fn run(args: &Args) -> Result<ExitCode> {
    let mut found = Vec::new();
    for path in &args.paths {
        found.extend(find_files(path, &["dat"])?);
    }
    let families = if args.families.is_empty() { Family::ALL } else { &args.families };
    let solvers = if args.solvers.is_empty() { &Solver::METHODS } else { &args.solvers[..] };
    let mut card = Card::new(Lapack::system()?, solvers);

    let count = found.len() + families.len() * args.sizes.len();
    let progress = Progress::new(count);
    for file in &found {
        progress.step(&file.name);
        card.file(file);
    }
    for (&n, family) in args.sizes.iter().flat_map(|n| families.iter().map(move |f| (n, f))) {
        progress.step(format_args!("{family}, n = {n}"));
        card.matrix(family.name(), &family.matrix(n));
    }
    drop(progress);

    card.sheet.print();
    say("");
    card.refusals.iter().for_each(|refusal| say(format_args!("Refused, rightly: {refusal}")));
    card.misses.iter().for_each(|miss| say(format_args!("MISS {miss}")));
    say(format_args!("{count} matrices, {} misses.", card.misses.len()));
    if let Some((share, name)) = &card.worst {
        say(format_args!("The highest score is {} of its bar: {name}.", figure(*share)));
    }
    Ok(verdict(card.misses.is_empty()))
}

struct Card<'a> {
    lapack: &'static Lapack,
    solvers: &'a [Solver],
    sheet: Sheet,
    misses: Vec<String>,
    refusals: Vec<String>,
    worst: Option<(f64, String)>,
}

impl<'a> Card<'a> {
    fn new(lapack: &'static Lapack, solvers: &'a [Solver]) -> Self {
        let title = format!(
            "Residual/orthogonality/eigenvalue error (the worse of eigh and eigvalsh), with the bar \
             from {}",
            lapack.version()
        );
        let mut sheet = Sheet::new(title, ["matrix", "n", "bar"]);
        sheet.header.extend(solvers.iter().map(Solver::to_string));
        Self { lapack, solvers, sheet, misses: Vec::new(), refusals: Vec::new(), worst: None }
    }

    fn file(&mut self, file: &Found) {
        match (files::read_dat(&file.path), file.invalid) {
            (Ok(matrix), false) => self.matrix(&file.name, &matrix),
            (Err(error), false) => self.misses.push(error.to_string()),
            (Err(error), true) => self.refusals.push(error.to_string()),
            (Ok(Tridiagonal { d, e }), true) => match rtdc::eigh_tridiagonal(&d, &e) {
                Ok(_) => self.misses.push(format!("{}: solved, but should be refused", file.name)),
                Err(error) => self.refusals.push(format!("{}: {error}", file.name)),
            },
        }
    }

    fn matrix(&mut self, name: &str, matrix: &Tridiagonal) {
        let n = matrix.order();
        let bar = match self.lapack.bar(matrix) {
            Ok(bar) => Scores::limits(bar),
            Err(error) => return self.misses.push(format!("{name}, n = {n}: {error}")),
        };
        let reference = bisection::eigenvalues(matrix);
        let mut row = vec![name.to_owned(), n.to_string(), bar.to_string()];
        for solver in self.solvers {
            let method = solver.method().expect("only our methods are parsed");
            let name = format!("{name}, n = {n}, {solver}");
            let scores = std::panic::catch_unwind(|| assess(method, matrix, &reference));
            row.push(match scores.unwrap_or_else(|_| Err(anyhow!("it panicked"))) {
                Ok(scores) => self.judge(name, &scores, &bar),
                Err(error) => {
                    self.misses.push(format!("{name}: {error}"));
                    "FAILED".into()
                }
            });
        }
        self.sheet.rows.push(row);
    }

    /// Records the scores and returns their cell.
    fn judge(&mut self, name: String, scores: &Scores, bar: &Scores) -> String {
        let share = scores.share_of(bar);
        if self.worst.as_ref().is_none_or(|(worst, _)| share > *worst) {
            self.worst = Some((share, name.clone()));
        }
        if share <= 1.0 {
            return scores.to_string();
        }
        self.misses.push(format!("{name}: scores {scores} against a bar of {bar}"));
        format!("MISS {scores}")
    }
}

fn assess(method: Method, matrix: &Tridiagonal, reference: &[f64]) -> Result<Scores> {
    let solver = rtdc::Solver::new().method(method);
    let eigen = solver.eigh(&matrix.d, &matrix.e)?;
    let mut error = 0.0_f64;
    for values in [&eigen.values, &solver.eigvalsh(&matrix.d, &matrix.e)?] {
        ensure!(values.iter().is_sorted(), "the eigenvalues do not ascend");
        error = error.max(eigenvalue_error(matrix, values, reference));
    }
    Ok(Scores::new(Some(measure(matrix, &eigen.values, &eigen.vectors)), Some(error)))
}
