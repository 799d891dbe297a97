//! `rtdc quadrature`

use std::f64::consts::{FRAC_1_SQRT_2, PI};

use rtdc::ndarray::{Axis, stack};
use rtdc_matrices::files::{Matrix, write_matrix};
use rtdc_matrices::{Family, Tridiagonal};
use serde_json::json;

use crate::args::Quadrature;
use crate::failure::{Failure, Result};
use crate::input;
use crate::output::{self, Destinations, JSON_VERSION, OutputFile};
use crate::progress::Progress;

pub fn run(arguments: &Quadrature) -> Result<()> {
    let destination = Destinations::sparing(&arguments.source, input::metadata(&arguments.source))
        .array(arguments.output.as_deref())?;
    arguments.threads.start()?;
    let (matrix, mass, progress) = jacobi_matrix(arguments)?;
    progress.stage("solving");
    let rule = rtdc::gauss_quadrature(&matrix.d, &matrix.e, mass)
        .map_err(|error| Failure::from(error).in_input(input::name(&arguments.source)))?;
    let (nodes, weights) = (rule.nodes, rule.weights);
    if let Some((file, format)) = destination {
        progress.stage("writing");
        file.write(|out| write_matrix(out, format, stack![Axis(1), nodes, weights].view()))?;
        OutputFile::commit([file])?;
    }
    drop(progress);

    if arguments.json {
        let (nodes, weights) = (nodes.to_vec(), weights.to_vec());
        output::print_json(&json!({ "version": JSON_VERSION, "nodes": nodes, "weights": weights }))
    } else if arguments.output.is_none() {
        let mut pairs = nodes.iter().zip(&weights);
        output::print(|out| {
            pairs.try_for_each(|(node, weight)| writeln!(out, "{node:?} {weight:?}"))
        })
    } else {
        Ok(())
    }
}

/// The rule's Jacobi matrix and the integral of its weight function.
fn jacobi_matrix(arguments: &Quadrature) -> Result<(Tridiagonal, f64, Progress)> {
    let name = arguments.source.display().to_string();
    match (named_rule(&name, arguments.n.unwrap_or(0)), arguments.n) {
        (Some((matrix, mass)), Some(_)) => Ok((matrix, mass, Progress::start("solving"))),
        (None, Some(_)) => Err(Failure::Usage(format!(
            "no rule is named `{name}`; the rules are legendre, chebyshev, hermite and laguerre, \
             and a file takes no N"
        ))),
        (Some(_), None) if !arguments.source.is_file() => {
            Err(Failure::Usage(format!("give the number of nodes, as in `quadrature {name} 10`")))
        }
        (_, None) => match input::read(&arguments.source, &arguments.reading, false)? {
            (Matrix::Tridiagonal(matrix), progress) => {
                Ok((matrix, arguments.mass.unwrap_or(1.0), progress))
            }
            _ => unreachable!("the reader was told to refuse dense matrices"),
        },
    }
}

fn named_rule(name: &str, n: usize) -> Option<(Tridiagonal, f64)> {
    Some(match name.to_lowercase().as_str() {
        "legendre" => (Family::Legendre.matrix(n), 2.0),
        "hermite" => (Family::Hermite.matrix(n), PI.sqrt()),
        "laguerre" => (Family::Laguerre.matrix(n), 1.0),
        "chebyshev" => {
            let e = (1..n).map(|k| if k == 1 { FRAC_1_SQRT_2 } else { 0.5 }).collect();
            (Tridiagonal { d: vec![0.0; n], e }, PI)
        }
        _ => return None,
    })
}
