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
        }
    }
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
