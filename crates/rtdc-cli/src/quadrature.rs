//! `rtdc quadrature`

use rtdc::ndarray::{Array1, Axis, stack};
use rtdc::plumbing::{self, Weighted};
use rtdc::{Ends, Error, Rule, Solver};
use rtdc_matrices::files::{Matrix, write_matrix};
use serde_json::json;

use crate::args::Quadrature;
use crate::failure::{Failure, Result};
use crate::input;
use crate::output::{self, Destinations, JSON_VERSION, OutputFile};
use crate::progress::Progress;

const RULES: [&str; 6] = ["legendre", "chebyshev", "gegenbauer", "jacobi", "laguerre", "hermite"];

/// The nodes, and the weights or their logarithms.
type Columns = [Array1<f64>; 2];

pub fn run(arguments: &Quadrature) -> Result<()> {
    let destination = Destinations::sparing(&arguments.source, input::metadata(&arguments.source))
        .array(arguments.output.as_deref())?;
    arguments.threads.start()?;
    let ([nodes, weights], progress) = solve(arguments)?;
    if let Some((file, format)) = destination {
        progress.stage("writing");
        file.write(|out| write_matrix(out, format, stack![Axis(1), nodes, weights].view()))?;
        OutputFile::commit([file])?;
    }
    drop(progress);

    if arguments.json {
        let name = if arguments.log_weights { "log_weights" } else { "weights" };
        output::print_json(
            &json!({ "version": JSON_VERSION, "nodes": nodes.to_vec(), name: weights.to_vec() }),
        )
    } else if arguments.output.is_none() {
        let mut pairs = nodes.iter().zip(&weights);
        output::print(|out| {
            pairs.try_for_each(|(node, weight)| writeln!(out, "{node:?} {weight:?}"))
        })
    } else {
        Ok(())
    }
}

fn solve(arguments: &Quadrature) -> Result<(Columns, Progress)> {
    let name = arguments.source.display().to_string();
    match (RULES.into_iter().find(|rule| rule.eq_ignore_ascii_case(&name)), arguments.n) {
        (Some(name), Some(n)) => {
            let (rule, progress) = (named_rule(name, arguments)?, Progress::start("solving"));
            let weigh = |solver: &Solver| plumbing::named_rule(solver, &rule, n);
            Ok((columns(weigh, arguments, &progress).map_err(named_failure)?, progress))
        }
        (None, Some(_)) => Err(Failure::Usage(format!(
            "no rule is named `{name}`; the rules are {}, and a file takes no N",
            RULES.join(", ")
        ))),
        (Some(_), None) if !arguments.source.is_file() => {
            Err(Failure::Usage(format!("give the number of nodes, as in `quadrature {name} 10`")))
        }
        (_, None) => from_file(arguments),
    }
}

fn named_rule(name: &str, arguments: &Quadrature) -> Result<Rule> {
    let rule = match (name, arguments.alpha, arguments.beta) {
        ("legendre", None, None) => Rule::legendre(),
        ("chebyshev", None, None) => Rule::chebyshev(),
        ("hermite", None, None) => Rule::hermite(),
        ("laguerre", alpha, None) => Rule::laguerre(alpha.unwrap_or(0.0)),
        ("gegenbauer", Some(alpha), None) => Rule::gegenbauer(alpha),
        ("jacobi", alpha, beta) => Rule::jacobi(alpha.unwrap_or(0.0), beta.unwrap_or(0.0)),
        (_, _, Some(_)) => {
            return Err(Failure::Usage(format!("{name} takes no --beta; jacobi does")));
        }
        (_, Some(_), _) => return Err(Failure::Usage(format!("{name} takes no --alpha"))),
        _ => return Err(Failure::Usage(format!("{name} needs --alpha"))),
    };
    Ok(rule.ends(if arguments.lobatto { Ends::Both } else { arguments.radau.unwrap_or_default() }))
}

/// A named rule has no input but the options.
fn named_failure(error: Error) -> Failure {
    match error {
        Error::WeightOverflow { .. } => Failure::Usage(format!("{error}: pass --log-weights")),
        Error::InvalidParameter { .. } | Error::InvalidEnds { .. } => {
            Failure::Usage(error.to_string())
        }
        other => other.into(),
    }
}

fn from_file(arguments: &Quadrature) -> Result<(Columns, Progress)> {
    let (Matrix::Tridiagonal(t), progress) =
        input::read(&arguments.source, &arguments.reading.options())?
    else {
        unreachable!("the reader was told to refuse every other kind")
    };
    let (mass, log) = (arguments.mass.unwrap_or(1.0), arguments.log_weights);
    let weigh = |solver: &Solver| plumbing::rule_of_matrix(solver, (&t.d, &t.e), mass, log);
    let columns = columns(weigh, arguments, &progress)
        .map_err(|error| Failure::from(error).in_input(input::name(&arguments.source)))?;
    Ok((columns, progress))
}

fn columns(
    weigh: impl FnOnce(&Solver) -> std::result::Result<Weighted, Error>,
    arguments: &Quadrature,
    progress: &Progress,
) -> std::result::Result<Columns, Error> {
    progress.measured_stage("solving");
    let weighted = weigh(&Solver::new().progress(progress.hook()))?;
    let (columns, is_certified) = weighted.columns(arguments.log_weights)?;
    if !is_certified {
        progress.tell(format_args!(
            "note: {}: some weights have no certificate, so tiny ones may have no correct digit",
            input::name(&arguments.source)
        ));
    }
    Ok(columns)
}
