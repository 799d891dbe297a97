//! `rtdc solve`

use std::time::{Duration, Instant};

use rtdc::ndarray::{Array2, ArrayView2, Axis, s};
use rtdc_matrices::files::{Format, Matrix, write_columns, write_matrix, write_vector};
use serde_json::json;

use crate::args::{METHODS, Solve};
use crate::check::Check;
use crate::eigenpairs::{Eigenpairs, Need, Source};
use crate::failure::Result;
use crate::output::{self, Destinations, JSON_VERSION, OutputFile};
use crate::progress::Progress;
use crate::selection::Selection;
use crate::{input, plot};

/// A block of streamed vectors takes this share of `--memory`; the rest is for its workspace.
const BLOCK_SHARE: usize = 4;

pub fn run(arguments: &Solve) -> Result<()> {
    let mut destinations = Destinations::sparing(&arguments.file, input::metadata(&arguments.file));
    let values_file = destinations.array(arguments.values.as_deref())?;
    let vectors_file = destinations.array(arguments.vectors.as_deref())?;
    let plot_file = destinations.open(arguments.plot.as_deref(), &["svg"])?;
    arguments.threads.start()?;

    let (matrix, progress) =
        input::read(&arguments.file, &arguments.reading, cfg!(feature = "openblas"))?;
    let mut job = Job::solve(arguments, matrix, progress)?;
    while !job.visit_vectors(arguments, vectors_file.as_ref())? {
        job.turn_to_the_tree(arguments)?;
    }
    job.progress.stage("writing");
    let (values, first_index) = (job.pairs.values.view(), job.pairs.selected.start);
    if let Some((file, format)) = &values_file {
        file.write(|out| write_vector(out, *format, values))?;
    }
    if let Some(file) = &plot_file {
        let svg = plot::draw(first_index, values, job.drawn.view());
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
            "method": METHODS.iter().find(|named| named.1 == arguments.method).map(|named| named.0),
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

/// How many vectors of order `n` fit in `--memory`.
fn columns_in_memory(arguments: &Solve, n: usize) -> usize {
    (arguments.memory * 1024.0 * 1024.0 / (size_of::<f64>() * n) as f64) as usize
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
        let n = match &matrix {
            Matrix::Tridiagonal(t) => t.order(),
            Matrix::Dense(a) => a.nrows(),
            _ => unreachable!("the reader gives no other kind"),
        };
        let selection = arguments.index.or(arguments.interval).unwrap_or(Selection::ALL);
        selection.check(n)?;
        let need = match arguments.vectors.is_some() || arguments.check.is_some() {
            true if n <= columns_in_memory(arguments, n) => Need::All,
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
    fn visit_vectors(
        &mut self,
        arguments: &Solve,
        file: Option<&(OutputFile, Format)>,
    ) -> Result<bool> {
        let selected = self.pairs.selected.clone();
        let to_draw = if arguments.plot.is_some() { plot::VECTORS } else { 0 };
        let needed = if file.is_some() || self.check.is_some() { usize::MAX } else { to_draw };
        let (n, count) = (self.pairs.order, selected.len().min(needed));
        let (room, end) = (columns_in_memory(arguments, n), selected.start + count);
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
            self.time += start.elapsed();
            let undrawn = vectors.slice(s![.., ..block.len().min(to_draw - self.drawn.ncols())]);
            self.drawn.append(Axis(1), undrawn).expect("the columns have equal lengths");
            if let Some(check) = &mut self.check {
                stage("checking");
                check.measure(&self.matrix, &self.pairs, vectors.view(), &block)?;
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

type BlockWriter<'a> = Box<dyn FnMut(ArrayView2<f64>) -> Result<()> + 'a>;

/// Starts a file of vectors, and returns the function that takes each block of them.
fn block_writer(
    (file, format): &(OutputFile, Format),
    shape: (usize, usize),
) -> Result<BlockWriter<'_>> {
    // The shortest number in text is `0.0` with its separator.
    let entry_bytes = if *format == Format::Npy { 8.0 } else { 4.0 };
    file.clear()?;
    file.check_space(entry_bytes * shape.0 as f64 * shape.1 as f64)?;
    if *format == Format::Csv {
        return Ok(Box::new(|all| file.write(|out| write_matrix(out, Format::Csv, all))));
    }
    let mut append = write_columns(file.file(), *format, shape).map_err(|e| file.failure(e))?;
    Ok(Box::new(move |block| append(block).map_err(|e| file.failure(e))))
}
