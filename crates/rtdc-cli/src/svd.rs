//! `rtdc svd`

use std::time::Instant;

use rtdc::plumbing::indexed_svd;
use rtdc::{Error, Solver};
use rtdc_matrices::files::{Format, Matrix, Side, write_vector};
use rtdc_matrices::{Tridiagonal, bidiagonal};
use rtdc_runtime::memory::OVERRIDE_ADVICE;
use serde_json::json;

use crate::args::Svd;
use crate::check::Check;
use crate::columns::ColumnWriter;
use crate::failure::{Failure, Result};
use crate::input;
use crate::output::{self, Destinations, JSON_VERSION, OutputFile};
use crate::progress::Progress;

pub fn run(arguments: &Svd) -> Result<()> {
    let mut destinations = Destinations::sparing(&arguments.file, input::metadata(&arguments.file));
    let values_file = destinations.array(arguments.values.as_deref())?;
    let left_file = destinations.array(arguments.left.as_deref())?;
    let right_file = destinations.array(arguments.right.as_deref())?;
    arguments.threads.start()?;

    let (matrix, side, progress) = read(arguments)?;
    let subset = arguments.results.subset(matrix.order(), "singular values")?;
    let mut check = arguments.results.check.map(|limit| Check::new(matrix.order(), limit));
    let with_vectors = left_file.is_some() || right_file.is_some() || check.is_some();
    progress.measured_stage("solving");
    let (start, solver) = (Instant::now(), Solver::new().progress(progress.hook()));
    let (first_index, svd) = rtdc::Tridiagonal::new(&matrix.d, &matrix.e)
        .and_then(|entries| indexed_svd(&solver, entries, &subset, with_vectors))
        .map_err(|error| failure(error).in_input(input::name(&arguments.file)))?;
    let seconds = start.elapsed().as_secs_f64();
    if let Some(check) = check.as_mut().filter(|_| !svd.values.is_empty()) {
        progress.stage("checking");
        let vectors = [svd.u.view(), svd.v.view()];
        check.record(bidiagonal::measure(&matrix, svd.values.view(), vectors, usize::MAX));
    }

    let svd = if side == Side::Lower { svd.transpose() } else { svd };
    for (file, vectors) in [(&left_file, &svd.u), (&right_file, &svd.v)] {
        if let Some(file) = file {
            progress.measured_stage("writing");
            ColumnWriter::start(file, vectors.dim())?.append(vectors.view(), &progress)?;
        }
    }
    if let Some((file, format)) = &values_file {
        file.write(|out| write_vector(out, *format, svd.values.view()))?;
    }
    OutputFile::commit(
        [values_file, left_file, right_file].into_iter().flatten().map(|own| own.0),
    )?;
    drop(progress);

    if arguments.results.json {
        output::print_json(&json!({
            "version": JSON_VERSION,
            "n": matrix.order(),
            "lower": side == Side::Lower,
            "threads": rayon::current_num_threads(),
            "seconds": seconds,
            "first_index": first_index,
            "values": svd.values.to_vec(),
            "check": check.as_ref().map(Check::to_json),
        }))?;
    } else if arguments.values.is_none() {
        output::print(|out| write_vector(out, Format::Csv, svd.values.view()))?;
    }
    check.map_or(Ok(()), |check| check.report(seconds, "B"))
}

fn read(arguments: &Svd) -> Result<(Tridiagonal, Side, Progress)> {
    let mut options = arguments.reading.options();
    options.bidiagonal = true;
    let (matrix, progress) = input::read(&arguments.file, &options)?;
    match (matrix, arguments.lower) {
        (Matrix::Bidiagonal(_, Side::Upper), true) => {
            let cause = "the file has e above the diagonal, so --lower does not fit it";
            Err(Failure::Input(cause.into()).in_input(input::name(&arguments.file)))
        }
        (Matrix::Bidiagonal(entries, side), _) => Ok((entries, side, progress)),
        (Matrix::Tridiagonal(entries), true) => Ok((entries, Side::Lower, progress)),
        (Matrix::Tridiagonal(entries), false) => Ok((entries, Side::Upper, progress)),
        _ => unreachable!("the reader was told to refuse every other kind"),
    }
}

/// The usual advice on memory names an option of `solve`.
fn failure(error: Error) -> Failure {
    match error {
        Error::TooLarge { rows, columns, .. } => Failure::System(format!(
            "U and V, of {rows} × {columns} numbers each, do not fit in memory: select fewer \
             vectors at a time with --index ({OVERRIDE_ADVICE})"
        )),
        other => other.into(),
    }
}
