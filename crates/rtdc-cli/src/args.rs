//! The commands and their options. The doc comments are the text of `--help`.

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, RangedU64ValueParser, TypedValueParser};
use clap::{Args, Parser, Subcommand};
use rtdc::plumbing::METHODS;
use rtdc::{Ends, Method, Subset};
use rtdc_matrices::Family;
use rtdc_matrices::files::{Decimal, Layout, MAX_ORDER, Options, Padding};
use rtdc_runtime::memory::can_start_threads;

use crate::failure::{Failure, Result};
use crate::selection;

const EXAMPLES: &str = "\
Examples:
  rtdc generate legendre 200 -o matrix.dat
  rtdc solve matrix.dat --check
  rtdc svd matrix.dat --index :5
  rtdc quadrature hermite 20

Exit codes:
  0 success, 1 no memory or a failed write, 2 bad usage, 3 bad input, 4 failed check";

const SOLVE_EXAMPLES: &str = "\
Examples:
  rtdc solve matrix.dat                              all eigenvalues
  rtdc solve matrix.dat --check                      and their accuracy
  rtdc solve matrix.dat --values w.csv --vectors z.npy
  rtdc solve matrix.dat --index :10 --plot low.svg   the ten smallest
  rtdc solve matrix.dat --interval -0.5:0.5 --json
  rtdc solve ring.csv --periodic                     the last e is the corner
  rtdc solve stiffness.mtx --mass mass.mtx           A x = λ B x
  rtdc solve ab.npy --layout lower-band --index :10  a band, as SciPy stores it
  rtdc generate toeplitz 1000 | rtdc solve -";

const SVD_EXAMPLES: &str = "\
Examples:
  rtdc svd b.csv                                     all singular values
  rtdc svd b.csv --left u.npy --right v.npy --check
  rtdc svd b.csv --lower --index :10                 the ten largest, with e below the diagonal";

const GENERATE_EXAMPLES: &str = "\
Examples:
  rtdc generate wilkinson 21
  rtdc generate goe 1000 --seed 7 -o goe.mtx";

const QUADRATURE_EXAMPLES: &str = "\
Rules:
  legendre    weight 1 on [-1, 1]
  chebyshev   weight 1 / sqrt(1 - x^2) on [-1, 1]
  gegenbauer  weight (1 - x^2)^(alpha - 1/2) on [-1, 1]
  jacobi      weight (1 - x)^alpha (1 + x)^beta on [-1, 1]
  laguerre    weight x^alpha exp(-x) on [0, inf)
  hermite     weight exp(-x^2) on the real line

Examples:
  rtdc quadrature legendre 5 --lobatto
  rtdc quadrature jacobi 50 --alpha 0.5 --beta -0.3
  rtdc quadrature laguerre 1000 --log-weights
  rtdc quadrature matrix.dat --mass 2 -o rule.csv";

const LAYOUTS: &[(&str, Layout)] = &[
    ("table", Layout::Table),
    ("square", Layout::Square),
    ("rows", Layout::Rows),
    ("triplets", Layout::Triplets),
    ("upper-band", Layout::UpperBand),
    ("lower-band", Layout::LowerBand),
    ("diagonals", Layout::Diagonals),
];
const RADAU_ENDS: &[(&str, Ends)] = &[("left", Ends::Lower), ("right", Ends::Upper)];
const ANSWERS: &[(&str, bool)] = &[("yes", true), ("no", false)];
const PADDINGS: &[(&str, Padding)] = &[("first", Padding::First), ("last", Padding::Last)];
const DECIMALS: &[(&str, Decimal)] = &[("point", Decimal::Point), ("comma", Decimal::Comma)];

/// Eigenvalues and eigenvectors of symmetric and Hermitian matrices: tridiagonal, periodic, banded or full
#[derive(Parser)]
#[command(name = "rtdc", version, after_help = EXAMPLES)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Print a matrix's eigenvalues in ascending order, and save or check its eigenvectors
    #[command(after_help = SOLVE_EXAMPLES)]
    Solve(Solve),
    /// Print a bidiagonal matrix's singular values in descending order, and save or check its vectors
    #[command(after_help = SVD_EXAMPLES)]
    Svd(Svd),
    /// Write a test matrix
    #[command(after_help = GENERATE_EXAMPLES)]
    Generate(Generate),
    /// Print the nodes and weights of a Gauss rule
    #[command(after_help = QUADRATURE_EXAMPLES)]
    Quadrature(Quadrature),
}

#[derive(Args)]
pub struct Solve {
    /// A .dat, table, Matrix Market, .npy or .npz file, or - for standard input
    pub file: PathBuf,
    /// Solve A x = λ B x, with the positive definite B in this file
    #[arg(long, value_name = "FILE")]
    pub mass: Option<PathBuf>,
    /// Read a table of diagonals as a ring: the last off-diagonal entry is the corner
    #[arg(long, conflicts_with = "padding")]
    pub periodic: bool,
    /// Save the eigenvalues (.npy, .csv or .mtx) instead of printing them
    #[arg(long, value_name = "OUT")]
    pub values: Option<PathBuf>,
    /// Save the eigenvectors, one per column (.npy, .csv or .mtx)
    #[arg(long, value_name = "OUT")]
    pub vectors: Option<PathBuf>,
    /// Draw the selected eigenvalues and the first four of their vectors
    #[arg(long, value_name = "OUT.svg")]
    pub plot: Option<PathBuf>,
    #[command(flatten)]
    pub results: Results,
    /// The algorithm; auto takes the cheapest route for the matrix
    #[arg(long, default_value = "auto", ignore_case = true, value_parser = one_of(METHODS))]
    pub method: Method,
    /// MiB of eigenvectors to hold at once; more are computed and written in blocks
    #[arg(long, value_name = "MIB", default_value = "1024", value_parser = positive)]
    pub memory: f64,
    #[command(flatten)]
    pub threads: Threads,
    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Args)]
pub struct Svd {
    /// A .dat, table, Matrix Market, .npy or .npz file, or - for standard input
    pub file: PathBuf,
    /// Take e as below the diagonal, where the file does not say [default: above]
    #[arg(long)]
    pub lower: bool,
    /// Save the singular values (.npy, .csv or .mtx) instead of printing them
    #[arg(long, value_name = "OUT")]
    pub values: Option<PathBuf>,
    /// Save U: the left vectors, one per column (.npy, .csv or .mtx)
    #[arg(long, value_name = "OUT")]
    pub left: Option<PathBuf>,
    /// Save V: the right vectors, also one per column
    #[arg(long, value_name = "OUT")]
    pub right: Option<PathBuf>,
    #[command(flatten)]
    pub results: Results,
    #[command(flatten)]
    pub threads: Threads,
    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Args)]
pub struct Results {
    /// Select by position, from 0 and without END: 0:10, :10, 990: or 5
    #[arg(long, value_name = "START:END", allow_hyphen_values = true)]
    #[arg(value_parser = selection::parse_indices, conflicts_with = "interval")]
    index: Option<Subset>,
    /// Select LOW < value <= HIGH: -1:1, :0 or 2.5:
    #[arg(long, value_name = "LOW:HIGH", allow_hyphen_values = true)]
    #[arg(value_parser = selection::parse_interval)]
    interval: Option<Subset>,
    /// Report residual, orthogonality and time, and fail above LIMIT [default: 100 + 10 sqrt(n)]
    #[arg(long, value_name = "LIMIT", require_equals = true, value_parser = positive)]
    pub check: Option<Option<f64>>,
    /// Print one JSON object
    #[arg(long)]
    pub json: bool,
}

impl Results {
    /// The selection among `n` values, which errors call by this name.
    pub fn subset(&self, n: usize, values: &str) -> Result<Subset> {
        let asked = self.index.clone().or(self.interval.clone());
        selection::within(asked.unwrap_or(Subset::All), n, values)
    }
}

#[derive(Args)]
pub struct Generate {
    /// The kind of matrix
    #[arg(ignore_case = true, value_parser = family())]
    pub family: Family,
    /// Its order
    #[arg(value_parser = order())]
    pub n: usize,
    /// Save it (.dat, .csv, .mtx or .npy) instead of printing it as .dat
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
    /// The seed of the random families, goe and uniform
    #[arg(long, default_value_t = 0)]
    pub seed: u64,
}

#[derive(Args)]
pub struct Quadrature {
    /// A rule's name, or a file (- for standard input) that holds a Jacobi matrix
    #[arg(value_name = "RULE|FILE")]
    pub source: PathBuf,
    /// The number of nodes of a named rule
    #[arg(value_parser = order())]
    pub n: Option<usize>,
    /// The parameter of gegenbauer, jacobi or laguerre [default for the last two: 0]
    #[arg(long, alias = "lambda", requires = "n", allow_hyphen_values = true)]
    pub alpha: Option<f64>,
    /// The second parameter of jacobi [default: 0]
    #[arg(long, requires = "n", allow_hyphen_values = true)]
    pub beta: Option<f64>,
    /// Make one end of the interval a node
    #[arg(long, value_name = "END", requires = "n", ignore_case = true, value_parser = one_of(RADAU_ENDS))]
    pub radau: Option<Ends>,
    /// Make both ends nodes
    #[arg(long, requires = "n", conflicts_with = "radau")]
    pub lobatto: bool,
    /// Give the natural logarithms of the weights, which neither underflow nor overflow
    #[arg(long)]
    pub log_weights: bool,
    /// For a file: the integral of the weight function, which the weights add up to [default: 1]
    #[arg(long, conflicts_with = "n", allow_negative_numbers = true, value_parser = positive)]
    pub mass: Option<f64>,
    /// Save nodes and weights as two columns (.npy, .csv or .mtx) instead of printing them
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub threads: Threads,
    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Args)]
#[command(next_help_heading = "When a file is ambiguous")]
pub struct Reading {
    /// What a row holds: an entry of d and of e, a row of the matrix, a whole diagonal,
    /// `row column value`, a whole diagonal as in SciPy's upper or lower band storage, or an
    /// entry of each diagonal of a band
    #[arg(long, ignore_case = true, value_parser = one_of(LAYOUTS))]
    pub layout: Option<Layout>,
    /// The decimal mark; the other mark may then group thousands
    #[arg(long, ignore_case = true, value_parser = one_of(DECIMALS))]
    pub decimal: Option<Decimal>,
    /// Whether the first row of numbers is column labels or a shape, such as `0,1` or `4 2`
    #[arg(long, ignore_case = true, value_parser = one_of(ANSWERS))]
    pub header: Option<bool>,
    /// Which end of the off-diagonal column is no entry of the matrix
    #[arg(long, ignore_case = true, value_parser = one_of(PADDINGS))]
    pub padding: Option<Padding>,
}

impl Reading {
    /// The reader's options, for real tridiagonal matrices only.
    pub fn options(&self) -> Options {
        let mut options = Options::default();
        (options.layout, options.decimal) = (self.layout, self.decimal);
        (options.header, options.padding) = (self.header, self.padding);
        options
    }
}

#[derive(Args)]
pub struct Threads {
    /// The number of threads [default: RAYON_NUM_THREADS, or one per core]
    #[arg(long, value_name = "N", value_parser = RangedU64ValueParser::<usize>::new().range(1..=1024))]
    threads: Option<usize>,
}

impl Threads {
    pub fn start(&self) -> Result<()> {
        let (count, pool) = (self.threads.unwrap_or(0), rayon::ThreadPoolBuilder::new());
        let pool = match can_start_threads(count) {
            true => pool.num_threads(count),
            false => pool.num_threads(1).use_current_thread(),
        };
        pool.build_global().map_err(|e| Failure::System(format!("cannot start the threads: {e}")))
    }
}

fn one_of<T: Copy + Send + Sync>(
    choices: &'static [(&str, T)],
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(choices.iter().map(|choice| choice.0)).map(|given| {
        let found = choices.iter().find(|choice| choice.0.eq_ignore_ascii_case(&given));
        found.expect("clap admits only these names").1
    })
}

fn family() -> impl TypedValueParser<Value = Family> {
    PossibleValuesParser::new(Family::named().map(Family::name))
        .try_map(|name| name.parse::<Family>())
}

fn order() -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(0..=MAX_ORDER as u64)
}

fn positive(text: &str) -> std::result::Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|x: &f64| x.is_finite() && *x > 0.0)
        .ok_or("expected a positive number")
}
