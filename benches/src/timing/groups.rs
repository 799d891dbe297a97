//! The cases behind the targets.

use rtdc_matrices::Family::{self, Clement, Goe, Laguerre, Legendre, Toeplitz};

use crate::case::{Case, Source, Work};
use crate::solver::Solver;

/// The thread count that the targets are stated for.
pub const THREADS: usize = 2;

/// Low deflation and Laguerre.
pub const HEADLINE: &[Family] = &[Toeplitz, Legendre, Clement, Goe, Laguerre];
/// Those of them without mirror symmetry.
pub const UNSYMMETRIC: &[Family] = &[Goe, Laguerre];

/// The end of each spectrum that people want.
pub const FEW: [([Work; 3], Family); 2] =
    [(Work::LOWEST, Family::Schrodinger), (Work::HIGHEST, Family::Slepian)];

/// The work, the band, its order, and the ratio to reach.
pub const BAND_TARGETS: [(Work, &str, usize, f64); 10] = [
    (Work::Band, "wire-2", 4_000, 45.0),
    (Work::Band, "wire-4", 4_000, 30.0),
    (Work::Band, "wire-8", 4_000, 18.0),
    (Work::Band, "wire-16", 4_000, 7.0),
    (Work::BandPencil, "wire-1", 4_000, 50.0),
    (Work::BandPencil, "wire-4", 4_000, 25.0),
    (Work::BandValues, "wire-2", 4_000, 3.0),
    (Work::BandValues, "wire-8", 4_000, 1.5),
    (Work::Band, "double-3", 2_000, 5.0),
    (Work::Band, "double-5", 2_000, 5.0),
];
const ANY_BAND: &[&str] =
    &["wire-2", "wire-5", "wire-12", "wire-30", "wire-80", "double-3", "double-9", "flat"];

/// The kinds of tridiagonal matrix on which LAPACK deflates nearly everything.
pub const AWKWARD: &[&str] =
    &["normal+falling:30", "normal+rising:40", "normal+wild:20", "normal+zeros:90"];
/// From each of these orders on, the ratio that any tridiagonal matrix is to reach.
pub const LEAST_RATIOS: [(usize, f64); 5] =
    [(10, 0.8), (40, 0.8), (150, 1.0), (600, 1.5), (2_500, 1.5)];
/// A chain like STCollection's `T_Godunov_1e-4`, and its order.
pub const DIMERS: (&str, usize) = ("dimers", 2_500);
/// Matrices whose eigenvalues come in equal pairs, and their order.
pub const PAIRED: ([&str; 2], usize) = (["wilkinson", "mathieu"], 2_000);

/// A case and who runs it.
#[derive(Clone)]
pub struct Planned {
    pub case: Case,
    pub solvers: Vec<Solver>,
}

impl Planned {
    pub fn usual(case: Case) -> Self {
        Self { solvers: Solver::usual(case.work).into(), case }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Group {
    /// All pairs, seven families, n = 10, 30, 100 and 300
    Small,
    /// All pairs, seven families, n = 1,000 and 4,000
    Pairs,
    /// All pairs, low deflation and Laguerre, n = 1,000, 4,000 and 8,000
    Large,
    /// All pairs, Hermite, Laguerre and graded, n = 10 to 4,000
    Others,
    /// All pairs, Legendre: rtdc on one thread and on two, and up to n = 16,000
    Scaling,
    /// Eigenvalues alone: GOE and Laguerre at n = 100, 4,000 and 32,000, low deflation at 4,000 and Legendre at 32,000
    Values,
    /// Eigenvalues alone and factor, Legendre, up to n = 1,000,000
    Huge,
    /// A tenth of the pairs, low deflation, n = 5,000 and 20,000
    Subset,
    /// 1, 10 and 100 pairs: the lowest of Schrödinger and the highest of Slepian, n = 5,000 and 200,000
    Few,
    /// The same at n = 1,000,000
    FewHuge,
    /// The openblas back end, seven families, n = 4,000
    Openblas,
    /// RankTwoUpdate::eigh, n = 2,000
    Update,
    /// Full matrices, real and complex, and pencils, n = 100 to 3,000
    Dense,
    /// Bands and banded pencils at n = 4,000, a ring with a flux, and double eigenvalues
    Bands,
    /// Narrow, wide, flat and doubled bands, n = 100 to 1,000
    AnyBand,
    /// Graded, wild and split tridiagonal matrices, n = 10 to 2,500, dimers, and half the pairs of Wilkinson and Mathieu
    Awkward,
    /// The bidiagonal SVD of Gaussian, uniform, graded and glued matrices, n = 100 to 4,000
    Svd,
}

impl Group {
    pub fn cases(self) -> Vec<Planned> {
        let (seven, low) = (Family::BENCHMARK, Family::LOW_DEFLATION);
        let alone = |cases: Vec<Planned>| with(cases, &[Solver::Rtdc]);
        match self {
            Self::Small => grid(Work::Pairs, seven, &[10, 30, 100, 300], THREADS),
            Self::Pairs => grid(Work::Pairs, seven, &[1_000, 4_000], THREADS),
            Self::Large => grid(Work::Pairs, HEADLINE, &[1_000, 4_000, 8_000], THREADS),
            Self::Others => {
                let others = &Family::ALL[seven.len()..];
                grid(Work::Pairs, others, &[10, 30, 100, 300, 1_000, 4_000], THREADS)
            }
            Self::Scaling => alone(
                [
                    grid(Work::Pairs, &[Legendre], &[4_000], 1),
                    grid(Work::Pairs, &[Legendre], &[4_000, 8_000, 16_000], THREADS),
                ]
                .concat(),
            ),
            Self::Values => [
                grid(Work::Values, low, &[4_000], THREADS),
                grid(Work::Values, &[Legendre], &[32_000], THREADS),
                grid(Work::Values, UNSYMMETRIC, &[100, 4_000, 32_000], THREADS),
            ]
            .concat(),
            Self::Huge => alone(
                [
                    grid(Work::Values, &[Legendre], &[100_000, 1_000_000], THREADS),
                    grid(Work::Factor, &[Legendre], &[1_000_000], THREADS),
                ]
                .concat(),
            ),
            Self::Subset => grid(Work::Tenth, low, &[5_000, 20_000], THREADS),
            Self::Few => few(&[5_000, 200_000]),
            Self::FewHuge => few(&[1_000_000]),
            Self::Openblas => with(
                grid(Work::Pairs, seven, &[4_000], THREADS),
                &[Solver::RtdcOpenblas, Solver::Dstedc],
            ),
            Self::Update => grid(Work::Update, &[], &[2_000], THREADS),
            Self::Dense => [Work::Dense, Work::DenseComplex, Work::DensePencil]
                .map(|work| grid(work, &[], &[100, 1_000, 3_000], THREADS))
                .concat(),
            Self::Bands => {
                let of_target = |&(work, name, order, _): &(_, _, _, f64)| {
                    named(work, &[name], &[order], THREADS)
                };
                BAND_TARGETS
                    .iter()
                    .flat_map(of_target)
                    .chain(grid(Work::FluxRing, &[], &[4_000], THREADS))
                    .collect()
            }
            Self::AnyBand => [Work::Band, Work::BandValues, Work::BandPencil]
                .map(|work| named(work, ANY_BAND, &[100, 300, 1_000], THREADS))
                .concat(),
            Self::Svd => {
                let matrices = [
                    "chi",
                    "uniform",
                    "chi+weak:8",
                    "normal+falling:30",
                    "normal+rising:40",
                    "normal+wild:20",
                    "normal+zeros:90",
                    "glued-wilkinson",
                    "wilkinson",
                ];
                named(Work::Svd, &matrices, &[100, 1_000, 4_000], THREADS)
            }
            Self::Awkward => {
                let paired = [Work::Pairs, Work::LowerHalf]
                    .map(|work| alone(named(work, &PAIRED.0, &[PAIRED.1], THREADS)));
                let orders = LEAST_RATIOS.map(|(order, _)| order);
                [
                    named(Work::Pairs, AWKWARD, &orders, THREADS),
                    named(Work::Pairs, &[DIMERS.0], &[DIMERS.1], THREADS),
                    paired.concat(),
                ]
                .concat()
            }
        }
    }
}

/// Each band or mixture at each order, with the usual solvers.
pub fn named(
    work: Work,
    names: &[impl AsRef<str>],
    orders: &[usize],
    threads: usize,
) -> Vec<Planned> {
    let sources = orders
        .iter()
        .flat_map(|&order| names.iter().map(move |name| Source::named(name.as_ref(), order)));
    sources.map(|source| Planned::usual(Case { work, source, threads })).collect()
}

fn few(orders: &[usize]) -> Vec<Planned> {
    let cases =
        |(works, family): ([Work; 3], _)| works.map(|work| grid(work, &[family], orders, THREADS));
    FEW.into_iter().flat_map(cases).flatten().collect()
}

/// Each family at each order, with the usual solvers.
pub fn grid(work: Work, families: &[Family], orders: &[usize], threads: usize) -> Vec<Planned> {
    let sources = orders.iter().flat_map(|&order| match work.is_tridiagonal() {
        true => families.iter().map(|&family| Source::family(family, order)).collect(),
        false => vec![Source::random(order)],
    });
    sources.map(|source| Planned::usual(Case { work, source, threads })).collect()
}

fn with(cases: Vec<Planned>, solvers: &[Solver]) -> Vec<Planned> {
    cases.into_iter().map(|planned| Planned { solvers: solvers.into(), ..planned }).collect()
}
