//! `rtdc solve`

use std::ops::Range;
use std::path::Path;
use std::time::{Duration, Instant};

use rtdc::ndarray::{Array1, Array2, Axis, s};
use rtdc::plumbing::{Goal, METHODS, Structure, Structured, with_fallback};
use rtdc::{Complex64, Periodic, Problem, Solver, Tridiagonal};
use rtdc_matrices::accuracy::Accuracy;
use rtdc_matrices::files::{Format, Matrix, Options, write_vector};
use serde_json::json;

use crate::args::Solve;
use crate::check::Check;
use crate::columns::ColumnWriter;
use crate::eigenpairs::Eigenpairs;
use crate::failure::{Failure, Result};
use crate::general::General;
use crate::output::{self, Destinations, JSON_VERSION, OutputFile};
use crate::progress::Progress;
use crate::vectors::{Component, Part};
use crate::{input, plot};

/// A block of streamed vectors takes this share of `--memory`; the rest is for its workspace.
const BLOCK_SHARE: usize = 4;
const CHAIN: Structure = Structure::Band { width: 1, is_reordered: false };

pub fn run(arguments: &Solve) -> Result<()> {
    let mut destinations = Destinations::sparing(&arguments.file, input::metadata(&arguments.file));
    if let Some(mass) = &arguments.mass {
        if input::is_stdin(mass) && input::is_stdin(&arguments.file) {
            return Err(Failure::Usage(
                "the matrix and --mass cannot both be standard input".into(),
            ));
        }
        destinations.spare(mass, input::metadata(mass));
    }
    let values_file = destinations.array(arguments.values.as_deref())?;
    let vectors_file = destinations.array(arguments.vectors.as_deref())?;
    let plot_file = destinations.open(arguments.plot.as_deref(), &["svg"])?;
    arguments.threads.start()?;

    let mut options = arguments.reading.options();
    (options.dense, options.all_kinds, options.periodic) = (true, true, arguments.periodic);
    let (matrix, progress) = input::read(&arguments.file, &options)?;
    let mass = arguments
        .mass
        .as_ref()
        .map(|path| read_mass(path, &options, &matrix, &progress))
        .transpose()?;
    let job = Job { arguments, matrix: &matrix, file: vectors_file.as_ref(), progress: &progress };
    let (kind, outcome) = match (&matrix, &mass) {
        (Matrix::Tridiagonal(t), None) => {
            ("tridiagonal", job.chain(Tridiagonal::new(&t.d, &t.e), CHAIN)?)
        }
        (Matrix::Hermitian { d, e }, None) => {
            ("hermitian", job.chain(Tridiagonal::new(d, e), CHAIN)?)
        }
        (Matrix::Periodic { d, e }, None) => {
            ("periodic", job.chain(Periodic::new(d, e), Structure::Ring)?)
        }
        (a, mass) => {
            let outcome = match a.is_complex() || mass.iter().any(Matrix::is_complex) {
                true => job.general::<Complex64>(mass.as_ref())?,
                false => job.general::<f64>(mass.as_ref())?,
            };
            let kind = match outcome.structure {
                _ if mass.is_some() => "pencil",
                Structure::Ring => "periodic",
                Structure::Band { .. } => "banded",
                Structure::Dense => "dense",
            };
            (kind, outcome)
        }
    };
    let Outcome { structure, selected, values, check, drawn, height, time } = outcome;
    progress.stage("writing");
    let (values, first_index) = (values.view(), selected.start);
    if let Some((file, format)) = &values_file {
        file.write(|out| write_vector(out, *format, values))?;
    }
    if let Some(file) = &plot_file {
        let svg = plot::draw(first_index, values, drawn.view(), height);
        let svg = svg.map_err(|error| file.failure(error))?;
        file.write(|out| out.write_all(svg.as_bytes()))?;
    }
    let arrays = [values_file, vectors_file].into_iter().flatten().map(|(file, _)| file);
    OutputFile::commit(arrays.chain(plot_file))?;
    drop(progress);

    let seconds = time.as_secs_f64();
    if arguments.results.json {
        output::print_json(&json!({
            "version": JSON_VERSION,
            "n": matrix.order(),
            "kind": kind,
            "bandwidth": if let Structure::Band { width, .. } = structure { Some(width) } else { None },
            "reordered": matches!(structure, Structure::Band { is_reordered: true, .. }),
            "method": METHODS.iter().find(|named| named.1 == arguments.method).map(|named| named.0),
            "threads": rayon::current_num_threads(),
            "seconds": seconds,
            "first_index": first_index,
            "values": values.to_vec(),
            "check": check.as_ref().map(Check::to_json),
        }))?;
    } else if arguments.values.is_none() {
        output::print(|out| write_vector(out, Format::Csv, values))?;
    }
    check.map_or(Ok(()), |check| check.report(seconds, "T"))
}

fn read_mass(
    path: &Path,
    options: &Options,
    matrix: &Matrix,
    progress: &Progress,
) -> Result<Matrix> {
    let mass = input::read_another(path, options, progress)?;
    let (found, expected) = (mass.order(), matrix.order());
    if found != expected {
        let cause = format!("the mass has order {found}, but the matrix has order {expected}");
        return Err(Failure::Input(cause).in_input(input::name(path)));
    }
    Ok(mass)
}

/// Measures some of the selected pairs for `--check`.
type Measure<'a, T> = &'a dyn Fn(&Eigenpairs<T>, Part<'_, T>) -> Result<Accuracy>;

struct Job<'a> {
    arguments: &'a Solve,
    matrix: &'a Matrix,
    /// For the vectors.
    file: Option<&'a (OutputFile, Format)>,
    progress: &'a Progress,
}

struct Outcome {
    structure: Structure,
    selected: Range<usize>,
    values: Array1<f64>,
    check: Option<Check>,
    /// The vectors for the plot, and what it shows of their entries.
    drawn: Array2<f64>,
    height: &'static str,
    /// Spent in the solver, without reading, writing and checking.
    time: Duration,
}

impl Job<'_> {
    fn chain<T: Component>(
        &self,
        problem: std::result::Result<impl Problem<T>, rtdc::Error>,
        structure: Structure,
    ) -> Result<Outcome> {
        let problem = problem.map_err(|error| self.in_input(error.into()))?;
        self.run((&problem, structure, false), self.in_memory::<T>(), &|pairs, part| {
            T::measure(self.matrix, pairs, part)
        })
    }

    fn general<T: Component>(&self, mass: Option<&Matrix>) -> Result<Outcome>
    where
        for<'a> Structured<'a, T>: Problem<T>,
    {
        let general = General::new(self.matrix, mass)?;
        let problem = general.problem().map_err(|error| self.in_input(error.into()))?;
        let structure = problem.structure();
        let is_band = structure != Structure::Dense;
        if is_band {
            let (name, what) = (
                input::name(&self.arguments.file),
                if mass.is_some() { "pencil" } else { "matrix" },
            );
            self.progress.tell(format_args!("note: {name}: the {what} is {structure}"));
        }
        // The vectors of a full matrix take no more memory than it does, and only those at hand can be compared.
        let in_memory = if is_band && self.arguments.results.check.is_none() {
            self.in_memory::<T>()
        } else {
            usize::MAX
        };
        self.run((&problem, structure, is_band), in_memory, &|_, (values, vectors, _)| {
            general.accuracy(values, vectors)
        })
    }

    /// The vectors that fit in `--memory`.
    fn in_memory<T>(&self) -> usize {
        (self.arguments.memory * 1024.0 * 1024.0 / (size_of::<T>() * self.matrix.order()) as f64)
            as usize
    }

    fn in_input(&self, failure: Failure) -> Failure {
        let mass = self.arguments.mass.as_ref().map(|mass| format!(" with {}", input::name(mass)));
        failure.in_input(&(input::name(&self.arguments.file) + &mass.unwrap_or_default()))
    }

    /// `in_memory` is the most vectors to hold at once. Those of a band come from subsets.
    fn run<T: Component>(
        &self,
        (problem, structure, is_band): (&impl Problem<T>, Structure, bool),
        in_memory: usize,
        measure: Measure<'_, T>,
    ) -> Result<Outcome> {
        let (arguments, n) = (self.arguments, self.matrix.order());
        let subset = arguments.results.subset(n, "eigenvalues")?;
        let goal = match self.file.is_some() || arguments.results.check.is_some() {
            true => Goal::Pairs,
            false if arguments.plot.is_some() => Goal::FewVectors,
            false => Goal::Values,
        };
        let solver = Solver::new().method(arguments.method).progress(self.progress.hook());
        let (mut first, mut time) = (None, Duration::ZERO);
        with_fallback(|route| {
            self.progress.measured_stage("solving");
            let (start, wanted) = (Instant::now(), (&subset, goal, in_memory));
            let pairs = Eigenpairs::solve(&solver, (problem, is_band), wanted, route)
                .map_err(|failure| self.in_input(failure))?;
            let (selected, values) = pairs.selected();
            let mut outcome = Outcome {
                structure,
                selected,
                values: first.get_or_insert_with(|| values.clone()).clone(),
                check: arguments.results.check.map(|limit| Check::new(n, limit)),
                drawn: Array2::zeros((n, 0)),
                height: T::HEIGHT,
                time: time + start.elapsed(),
            };
            let is_complete = self.visit_vectors(&pairs, (in_memory, measure), &mut outcome)?;
            time = outcome.time;
            Ok(is_complete.then_some(outcome))
        })
    }

    /// Computes each vector that is needed once, to check, write and draw it. Tells whether the
    /// solver could give them all.
    fn visit_vectors<T: Component>(
        &self,
        pairs: &Eigenpairs<T>,
        (most, measure): (usize, Measure<'_, T>),
        outcome: &mut Outcome,
    ) -> Result<bool> {
        let Outcome { selected, values, check, drawn, time, .. } = outcome;
        let to_draw = if self.arguments.plot.is_some() { plot::VECTORS } else { 0 };
        let needed = if self.file.is_some() || check.is_some() { usize::MAX } else { to_draw };
        let (n, count) = (self.matrix.order(), selected.len().min(needed));
        let end = selected.start + count;
        let mut writer = self.file.map(|file| ColumnWriter::start(file, (n, count))).transpose()?;
        // A row of a .csv needs every column.
        let is_whole = count <= most || matches!(self.file, Some((_, Format::Csv)));
        // Only the factored form can compare a block with those that are no longer in memory.
        if !is_whole && check.is_some() && pairs.factored().is_none() {
            return Ok(false);
        }
        let width = if is_whole { count } else { most / BLOCK_SHARE }.max(1);
        if !is_whole {
            self.progress.measured_stage("eigenvectors");
        }
        // Blocks share one bar, on which each has a part for its vectors and one for their writing.
        let stage = |name, block: &Range<usize>, half: usize| match is_whole {
            true => self.progress.measured_stage(name),
            false => {
                let start = 2 * (block.start - selected.start) + half * block.len();
                self.progress.within(start..start + block.len(), 2 * count)
            }
        };
        for first in (selected.start..end).step_by(width) {
            let block = first..end.min(first + width);
            stage("eigenvectors", &block, 0);
            let start = Instant::now();
            let Some(vectors) = pairs.vectors(block.clone())? else { return Ok(false) };
            *time += start.elapsed();
            let undrawn = vectors.slice(s![.., ..block.len().min(to_draw - drawn.ncols())]);
            drawn
                .append(Axis(1), undrawn.mapv(T::height).view())
                .expect("the columns have equal lengths");
            if let Some(check) = check {
                if is_whole {
                    self.progress.stage("checking");
                }
                let values = values.slice(s![first - selected.start..block.end - selected.start]);
                check.record(measure(pairs, (values.view(), vectors.view(), &block))?);
            }
            if let Some(writer) = &mut writer {
                stage("writing", &block, 1);
                writer.append(vectors.view(), self.progress)?;
            }
        }
        Ok(true)
    }
}
