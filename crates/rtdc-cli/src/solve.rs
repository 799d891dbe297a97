//! `rtdc solve`

use std::time::{Duration, Instant};

use rtdc::Complex64;
use rtdc::ndarray::{Array2, ArrayView2, Axis, s};
use rtdc_matrices::files::{Format, Matrix, write_element_columns, write_elements, write_vector};
use serde_json::json;

use crate::args::Solve;
use crate::check::Check;
use crate::eigenpairs::{Eigenpairs, Need, Source};
use crate::failure::Result;
use crate::output::{self, Destinations, JSON_VERSION, OutputFile};
use crate::progress::Progress;
use crate::selection::Selection;
use crate::vectors::Entry;
use crate::{input, plot};

/// A block of streamed vectors takes this share of `--memory`; the rest is for its workspace.
const BLOCK_SHARE: usize = 4;

pub fn run(arguments: &Solve) -> Result<()> {
    let mut destinations = Destinations::sparing(&arguments.file, input::metadata(&arguments.file));
    let values_file = destinations.array(arguments.values.as_deref())?;
    let vectors_file = destinations.array(arguments.vectors.as_deref())?;
    let plot_file = destinations.open(arguments.plot.as_deref(), &["svg"])?;
    arguments.threads.start()?;

    let mut options = arguments.reading.options();
    options.dense = cfg!(feature = "openblas");
    (options.all_kinds, options.periodic) = (true, arguments.periodic);
    let (matrix, progress) = input::read(&arguments.file, &options)?;
    let is_complex = matches!(matrix, Matrix::Hermitian { .. });
    let mut job = Job::solve(arguments, matrix, progress)?;
    let visit =
        if is_complex { Job::visit_vectors::<Complex64> } else { Job::visit_vectors::<f64> };
    while !visit(&mut job, arguments, vectors_file.as_ref())? {
        job.turn_to_the_tree(arguments)?;
    }
    job.progress.stage("writing");
    let (values, first_index) = (job.pairs.values.view(), job.pairs.selected.start);
    if let Some((file, format)) = &values_file {
        file.write(|out| write_vector(out, *format, values))?;
    }
    if let Some(file) = &plot_file {
        let height = if is_complex { "modulus" } else { "entry" };
        let svg = plot::draw(first_index, values, job.drawn.view(), height);
        let svg = svg.map_err(|error| file.failure(error))?;
        file.write(|out| out.write_all(svg.as_bytes()))?;
    }
    let arrays = [values_file, vectors_file].into_iter().flatten().map(|(file, _)| file);
    OutputFile::commit(arrays.chain(plot_file))?;
    drop(job.progress);

    let seconds = job.time.as_secs_f64();
    if arguments.json {
        output::print_json(&json!({
            "version": JSON_VERSION,
            "n": job.pairs.order,
            "kind": kind(&job.matrix),
            "method": rtdc::Method::NAMED.iter().find(|named| named.1 == arguments.method).map(|named| named.0),
            "threads": rayon::current_num_threads(),
            "seconds": seconds,
            "first_index": first_index,
            "values": values.to_vec(),
            "check": job.check.as_ref().map(Check::to_json),
        }))?;
    } else if arguments.values.is_none() {
        output::print(|out| write_vector(out, Format::Csv, values))?;
    }
    job.check.map_or(Ok(()), |check| check.report(seconds))
}

fn kind(matrix: &Matrix) -> &'static str {
    match matrix {
        Matrix::Tridiagonal(_) => "tridiagonal",
        Matrix::Periodic { .. } => "periodic",
        Matrix::Hermitian { .. } => "hermitian",
        _ => "dense",
    }
}

/// How many of the matrix's vectors fit in `--memory`.
fn columns_in_memory(arguments: &Solve, matrix: &Matrix) -> usize {
    // A complex vector is held beside the real one that it is made from.
    let doubles = if matches!(matrix, Matrix::Hermitian { .. }) { 3 } else { 1 };
    (arguments.memory * 1024.0 * 1024.0 / (doubles * size_of::<f64>() * matrix.order()) as f64)
        as usize
}

struct Job {
    matrix: Matrix,
    pairs: Eigenpairs,
    check: Option<Check>,
    /// The vectors for the plot.
    drawn: Array2<f64>,
    /// Spent in the solver, without reading, writing and checking.
    time: Duration,
    progress: Progress,
}

impl Job {
    fn solve(arguments: &Solve, matrix: Matrix, progress: Progress) -> Result<Self> {
        let n = matrix.order();
        let selection = arguments.index.or(arguments.interval).unwrap_or(Selection::ALL);
        selection.check(n)?;
        let need = match arguments.vectors.is_some() || arguments.check.is_some() {
            true if n <= columns_in_memory(arguments, &matrix) => Need::All,
            true => Need::Blocks,
            false if arguments.plot.is_some() => Need::Few,
            false => Need::None,
        };
        let start = Instant::now();
        let pairs = Eigenpairs::solve(&matrix, arguments.method, selection, need, &progress)
            .map_err(|failure| failure.in_input(input::name(&arguments.file)))?;
        let time = start.elapsed();
        let check = arguments.check.map(|limit| Check::new(n, limit));
        Ok(Self { matrix, pairs, check, drawn: Array2::zeros((n, 0)), time, progress })
    }

    /// Starts the vectors afresh.
    fn turn_to_the_tree(&mut self, arguments: &Solve) -> Result<()> {
        let (start, n) = (Instant::now(), self.pairs.order);
        self.pairs.turn_to_the_tree(&self.matrix, &self.progress)?;
        self.time += start.elapsed();
        (self.check, self.drawn) =
            (arguments.check.map(|limit| Check::new(n, limit)), Array2::zeros((n, 0)));
        Ok(())
    }

    /// Computes each vector that is needed once, to check, write and draw it. Tells whether the
    /// solver could give them all.
    fn visit_vectors<T: Entry>(
        &mut self,
        arguments: &Solve,
        file: Option<&(OutputFile, Format)>,
    ) -> Result<bool> {
        let selected = self.pairs.selected.clone();
        let to_draw = if arguments.plot.is_some() { plot::VECTORS } else { 0 };
        let needed = if file.is_some() || self.check.is_some() { usize::MAX } else { to_draw };
        let (n, count) = (self.pairs.order, selected.len().min(needed));
        let (room, end) = (columns_in_memory(arguments, &self.matrix), selected.start + count);
        let mut write = file.map(|file| block_writer(file, (n, count))).transpose()?;
        // A row of a .csv needs every column.
        let is_whole = count <= room
            || matches!(self.pairs.source, Source::Whole(_))
            || matches!(file, Some((_, Format::Csv)));
        // Only the factored form can compare a block with those that are no longer in memory.
        if !is_whole && self.check.is_some() && matches!(self.pairs.source, Source::Certified(_)) {
            return Ok(false);
        }
        let width = if is_whole { count } else { room / BLOCK_SHARE }.max(1);
        if !is_whole {
            self.progress.measured_stage("eigenvectors");
        }
        let stage = |name| is_whole.then(|| self.progress.stage(name));
        for first in (selected.start..end).step_by(width) {
            let block = first..end.min(first + width);
            stage("eigenvectors");
            let start = Instant::now();
            let Some(vectors) = self.pairs.vectors(block.clone())? else { return Ok(false) };
            let vectors = T::vectors(vectors, &self.pairs)?;
            self.time += start.elapsed();
            let undrawn = vectors.slice(s![.., ..block.len().min(to_draw - self.drawn.ncols())]);
            self.drawn
                .append(Axis(1), undrawn.mapv(T::height).view())
                .expect("the columns have equal lengths");
            if let Some(check) = &mut self.check {
                stage("checking");
                check.record(T::measure(&self.matrix, &self.pairs, vectors.view(), &block)?);
            }
            if let Some(write) = &mut write {
                stage("writing");
                write(vectors.view())?;
            }
            self.progress.advance((block.end - selected.start) as f64 / count as f64);
        }
        Ok(true)
    }
}

type BlockWriter<'a, T> = Box<dyn FnMut(ArrayView2<T>) -> Result<()> + 'a>;

/// Starts a file of vectors, and returns the function that takes each block of them.
fn block_writer<T: Entry>(
    (file, format): &(OutputFile, Format),
    shape: (usize, usize),
) -> Result<BlockWriter<'_, T>> {
    // The shortest double in text is `0.0` with its separator, half of its eight bytes.
    let entry_bytes = size_of::<T>() as f64 * if *format == Format::Npy { 1.0 } else { 0.5 };
    file.clear()?;
    file.check_space(entry_bytes * shape.0 as f64 * shape.1 as f64)?;
    if *format == Format::Csv {
        return Ok(Box::new(|all| file.write(|out| write_elements(out, Format::Csv, all))));
    }
    let mut append =
        write_element_columns(file.file(), *format, shape).map_err(|e| file.failure(e))?;
    Ok(Box::new(move |block| append(block).map_err(|e| file.failure(e))))
}
