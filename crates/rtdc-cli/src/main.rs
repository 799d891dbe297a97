//! The `rtdc` command.

mod args;
mod check;
mod columns;
mod drafts;
mod eigenpairs;
mod failure;
mod general;
mod generate;
mod heap;
mod input;
mod measures;
mod output;
mod plot;
mod progress;
mod quadrature;
mod selection;
mod solve;
mod svd;
mod vectors;

use std::process::ExitCode;

use clap::Parser;

use args::{Arguments, Command};

fn main() -> ExitCode {
    let outcome = match Arguments::parse().command {
        Command::Solve(arguments) => solve::run(&arguments),
        Command::Svd(arguments) => svd::run(&arguments),
        Command::Generate(arguments) => generate::run(&arguments),
        Command::Quadrature(arguments) => quadrature::run(&arguments),
    };
    outcome.map_or_else(failure::Failure::report, |()| ExitCode::SUCCESS)
}
