//! The experiments of Kwak and Kim's paper. docs/paper.md discusses the results.

mod speed;
mod table;
mod unguarded;

use std::process::ExitCode;

use anyhow::Result;
use ndarray::{Array1, Array2, ShapeBuilder};
use rtdc::{Method, Solver, Stats};
use rtdc_matrices::Tridiagonal;
use rtdc_ref::Lapack;

use crate::console::{say, verdict};
use crate::machine::Machine;

#[derive(clap::Args)]
pub struct Args {
    /// Some of the experiments [default: all]
    #[arg(long, value_delimiter = ',')]
    only: Vec<Experiment>,
    /// The largest part that QR solves in Table 1. The default makes one split at n = 9
    #[arg(long, default_value_t = table::LEAF_SIZE)]
    leaf_size: usize,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Experiment {
    /// Table 1
    Table,
    /// The direct formula without its guard
    Unguarded,
    /// Flops in the eigenvector products
    Flops,
    /// The claim of twice Cuppen's speed (timed)
    Claim,
    /// The rank-two equation against two rank-one updates, at the top merge (timed)
    TopMerge,
}

/// Cuppen's method, then those that it is compared with.
const METHODS: [Method; 5] = [
    Method::Cuppen,
    Method::RankTwoDirect,
    Method::RankTwoFused,
    Method::RankTwoRepeated,
    Method::Tree,
];

/// Fails if one of our methods is less accurate than Table 1 says.
pub fn run(args: &Args) -> Result<ExitCode> {
    let lapack = Lapack::system()?;
    // The reduced Laplacian is decided by rounding, which depends on the thread count.
    lapack.set_threads(1);
    say(format_args!("{}; {}", Machine::detect(), lapack.version()));
    let wanted = |experiment| args.only.is_empty() || args.only.contains(&experiment);
    let passed = !wanted(Experiment::Table) || table::run(lapack, args.leaf_size)?;
    if wanted(Experiment::Unguarded) {
        unguarded::run(lapack)?;
    }
    if wanted(Experiment::Flops) {
        speed::count_work()?;
    }
    if wanted(Experiment::Claim) {
        rayon::ThreadPoolBuilder::new().num_threads(1).build()?.install(speed::time_claim)?;
    }
    if wanted(Experiment::TopMerge) {
        speed::time_top_merge()?;
    }
    Ok(verdict(passed))
}

/// The five-point Laplacian on a square of `side`² points, in tridiagonal form.
fn laplacian(lapack: &'static Lapack, side: usize) -> Result<Tridiagonal> {
    scaled_laplacian(lapack, side, 1.0)
}

/// The same times `scale`, which changes nothing but the rounding.
fn scaled_laplacian(lapack: &'static Lapack, side: usize, scale: f64) -> Result<Tridiagonal> {
    let entry = |(p, q): (usize, usize)| match (p / side).abs_diff(q / side)
        + (p % side).abs_diff(q % side)
    {
        0 => 4.0,
        1 => -1.0,
        _ => 0.0,
    };
    let over_h_squared = scale * ((side + 1) * (side + 1)) as f64;
    Ok(lapack.dsytrd(
        (Array2::from_shape_fn((side * side, side * side), entry) * over_h_squared).view(),
    )?)
}

fn solve(solver: &Solver, matrix: &Tridiagonal) -> Result<(Array1<f64>, Array2<f64>, Stats)> {
    let n = matrix.order();
    let (mut values, mut vectors) = (Array1::zeros(n), Array2::zeros((n, n).f()));
    let stats = solver.eigh_into(&matrix.d, &matrix.e, values.view_mut(), vectors.view_mut())?;
    Ok((values, vectors, stats))
}

fn three_way_merges(stats: &Stats) -> u64 {
    stats.direct_merges + stats.fused_merges + stats.repeated_merges + stats.structured_merges
}
