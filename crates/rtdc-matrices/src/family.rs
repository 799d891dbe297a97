use std::f64::consts::{FRAC_PI_2, SQRT_2, TAU};
use std::fmt;
use std::str::FromStr;

use crate::Tridiagonal;
use crate::random::Random;

/// A kind of test matrix, defined for every order n. Below, `d[i]` counts from i = 0 and the
/// off-diagonal from k = 1.
///
/// A family, an order and a seed give the same bits on every platform.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Family {
    /// d = 2, e = −1: the second difference.
    Toeplitz,
    /// d = 0, e = k / √(4k² − 1): the Jacobi matrix of the Legendre polynomials.
    Legendre,
    /// d = 0, e = √(k (n − k)), with the eigenvalues 1 − n, 3 − n, …, n − 1.
    Clement,
    /// d normal with variance 2, e = χ with n − k degrees: the Gaussian orthogonal ensemble.
    Goe,
    /// Every entry uniform on (−1, 1].
    Uniform,
    /// d = |i − (n − 1) / 2|, e = 1, whose eigenvalues come in close pairs.
    Wilkinson,
    /// Wilkinson matrices of order 21 joined by off-diagonals of 10⁻⁸, cut off at order n.
    GluedWilkinson,
    /// d = 0, e = √(k / 2): the Jacobi matrix of the Hermite polynomials for the weight exp(−x²).
    Hermite,
    /// d = 2i + 1, e = k: the Jacobi matrix of the Laguerre polynomials.
    Laguerre,
    /// d falls geometrically from 1 towards 10⁻²⁰; e is half the geometric mean of its neighbours.
    Graded,
    /// The harmonic oscillator −u″ / 2 + x² u / 2 on (−10, 10), by second differences. Its lowest
    /// eigenvalues are close to ½, 1½ and so on.
    Schrodinger,
    /// d = ((n − 1) / 2 − i)² cos(8π / n), e = k (n − k) / 2. Its top vectors are Slepian's tapers
    /// for NW = 4.
    Slepian,
}

const GLUED_ORDER: usize = 21;
const GLUE: f64 = 1e-8;
const OSCILLATOR_WIDTH: f64 = 20.0;
const HALF_BANDWIDTH: f64 = 4.0;
const GRADED_DECADES: f64 = 20.0;

impl Family {
    /// The families on which whole spectra are measured.
    pub const ALL: &[Self] = &[
        Self::Toeplitz,
        Self::Legendre,
        Self::Clement,
        Self::Goe,
        Self::Uniform,
        Self::Wilkinson,
        Self::GluedWilkinson,
        Self::Hermite,
        Self::Laguerre,
        Self::Graded,
    ];
    /// Those of which people want a few eigenpairs.
    pub const SUBSETS: &[Self] = &[Self::Schrodinger, Self::Slepian];
    /// The seven families on which speed is measured.
    pub const BENCHMARK: &[Self] = Self::ALL.split_at(7).0;
    /// The four of the seven in which divide and conquer deflates little.
    pub const LOW_DEFLATION: &[Self] = Self::BENCHMARK.split_at(4).0;
    /// The three of the seven in which it deflates much.
    pub const HIGH_DEFLATION: &[Self] = Self::BENCHMARK.split_at(4).1;

    /// Every family.
    pub fn named() -> impl Iterator<Item = Self> {
        Self::ALL.iter().chain(Self::SUBSETS).copied()
    }

    /// The lower-case name, which `parse` accepts.
    pub fn name(self) -> &'static str {
        match self {
            Self::Toeplitz => "toeplitz",
            Self::Legendre => "legendre",
            Self::Clement => "clement",
            Self::Goe => "goe",
            Self::Uniform => "uniform",
            Self::Wilkinson => "wilkinson",
            Self::GluedWilkinson => "glued-wilkinson",
            Self::Hermite => "hermite",
            Self::Laguerre => "laguerre",
            Self::Graded => "graded",
            Self::Schrodinger => "schrodinger",
            Self::Slepian => "slepian",
        }
    }

    /// The member of order `n`, with seed 0.
    pub fn matrix(self, n: usize) -> Tridiagonal {
        self.seeded(n, 0)
    }

    /// The member of order `n`. Only `Goe` and `Uniform` depend on the seed.
    pub fn seeded(self, n: usize, seed: u64) -> Tridiagonal {
        let mut random = Random::new(seed);
        let d = (0..n).map(|i| self.diagonal(i, n, &mut random)).collect();
        let e = (1..n).map(|k| self.off_diagonal(k, n, &mut random)).collect();
        Tridiagonal { d, e }
    }

    /// The eigenvalues in ascending order, where a formula gives them: `Toeplitz` and `Clement`.
    pub fn spectrum(self, n: usize) -> Option<Vec<f64>> {
        let order = n as f64;
        let indices = (1..=n).map(|k| k as f64);
        match self {
            Self::Toeplitz => {
                let chords = indices.map(|k| 2.0 * libm::sin(FRAC_PI_2 * k / (order + 1.0)));
                Some(chords.map(|chord| chord * chord).collect())
            }
            Self::Clement => Some(indices.map(|k| 2.0 * k - 1.0 - order).collect()),
            _ => None,
        }
    }

    fn diagonal(self, i: usize, n: usize, random: &mut Random) -> f64 {
        let from_middle = |i: usize, n: usize| (i as f64 - (n - 1) as f64 / 2.0).abs();
        match self {
            Self::Toeplitz => 2.0,
            Self::Legendre | Self::Clement | Self::Hermite => 0.0,
            Self::Goe => SQRT_2 * random.normal(),
            Self::Uniform => random.symmetric(),
            Self::Wilkinson => from_middle(i, n),
            Self::GluedWilkinson => from_middle(i % GLUED_ORDER, GLUED_ORDER),
            Self::Laguerre => (2 * i + 1) as f64,
            Self::Graded => grade(i as f64, n),
            Self::Schrodinger => {
                spacing(n).powi(-2) + 0.5 * (from_middle(i, n) * spacing(n)).powi(2)
            }
            Self::Slepian => from_middle(i, n).powi(2) * libm::cos(TAU * HALF_BANDWIDTH / n as f64),
        }
    }

    fn off_diagonal(self, k: usize, n: usize, random: &mut Random) -> f64 {
        let index = k as f64;
        match self {
            Self::Toeplitz => -1.0,
            Self::Legendre => index / (4.0 * index * index - 1.0).sqrt(),
            Self::Clement => (index * (n - k) as f64).sqrt(),
            Self::Goe => random.chi(n - k),
            Self::Uniform => random.symmetric(),
            Self::GluedWilkinson if k.is_multiple_of(GLUED_ORDER) => GLUE,
            Self::Wilkinson | Self::GluedWilkinson => 1.0,
            Self::Hermite => (index / 2.0).sqrt(),
            Self::Laguerre => index,
            Self::Graded => grade(index - 0.5, n) / 2.0,
            Self::Schrodinger => -0.5 * spacing(n).powi(-2),
            Self::Slepian => 0.5 * index * (n - k) as f64,
        }
    }
}

fn spacing(n: usize) -> f64 {
    OSCILLATOR_WIDTH / (n + 1) as f64
}

fn grade(position: f64, n: usize) -> f64 {
    libm::exp10(-GRADED_DECADES * position / n as f64)
}

impl fmt::Display for Family {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// A name that belongs to no [`Family`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "no matrix family is named `{0}`; the families are {names}",
    names = Family::named().map(Family::name).collect::<Vec<_>>().join(", ")
)]
pub struct UnknownFamily(String);

impl FromStr for Family {
    type Err = UnknownFamily;

    /// Accepts any letter case, and `_` or a space for `-`.
    fn from_str(name: &str) -> Result<Self, Self::Err> {
        let plain = name.trim().to_ascii_lowercase().replace(['_', ' '], "-");
        Self::named()
            .find(|family| family.name() == plain)
            .ok_or_else(|| UnknownFamily(name.to_owned()))
    }
}
