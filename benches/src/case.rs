//! What is solved.

use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::ValueEnum;
use rtdc_matrices::{Family, Mixture, Tridiagonal, files};
use serde::{Deserialize, Serialize};

/// What a solver is asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Work {
    /// All eigenpairs
    Pairs,
    /// All eigenvalues
    Values,
    /// The middle tenth of the eigenpairs
    Tenth,
    /// The lower half of the eigenpairs
    LowerHalf,
    /// The lowest eigenpair
    #[value(name = "lowest-1")]
    #[serde(rename = "lowest-1")]
    Lowest1,
    /// The lowest 10 eigenpairs
    #[value(name = "lowest-10")]
    #[serde(rename = "lowest-10")]
    Lowest10,
    /// The lowest 100 eigenpairs
    #[value(name = "lowest-100")]
    #[serde(rename = "lowest-100")]
    Lowest100,
    /// The highest eigenpair
    #[value(name = "highest-1")]
    #[serde(rename = "highest-1")]
    Highest1,
    /// The highest 10 eigenpairs
    #[value(name = "highest-10")]
    #[serde(rename = "highest-10")]
    Highest10,
    /// The highest 100 eigenpairs
    #[value(name = "highest-100")]
    #[serde(rename = "highest-100")]
    Highest100,
    /// The factored form, which no peer offers
    Factor,
    /// All eigenpairs of a random diagonal matrix plus two outer products
    Update,
    /// All eigenpairs of a random dense matrix
    Dense,
    /// All eigenpairs of a random dense Hermitian matrix
    DenseComplex,
    /// All eigenpairs of a random dense pencil
    DensePencil,
    /// All eigenpairs of a band
    Band,
    /// All eigenvalues of a band
    BandValues,
    /// All eigenpairs of a band with the wire's mass
    BandPencil,
    /// All eigenpairs of a uniform ring with a flux
    FluxRing,
    /// All singular triplets of the upper bidiagonal matrix with the same d and e
    Svd,
}

impl Work {
    /// 1, 10 and 100 pairs.
    pub const LOWEST: [Self; 3] = [Self::Lowest1, Self::Lowest10, Self::Lowest100];
    pub const HIGHEST: [Self; 3] = [Self::Highest1, Self::Highest10, Self::Highest100];

    /// As `--work` spells it.
    pub fn name(self) -> String {
        self.to_possible_value().expect("no variant is skipped").get_name().into()
    }

    pub fn title(self) -> &'static str {
        match self {
            Self::Pairs => "all pairs",
            Self::Values => "eigenvalues alone",
            Self::Tenth => "a tenth of the pairs",
            Self::LowerHalf => "the lower half of the pairs",
            Self::Lowest1 => "the lowest pair",
            Self::Lowest10 => "the lowest 10 pairs",
            Self::Lowest100 => "the lowest 100 pairs",
            Self::Highest1 => "the highest pair",
            Self::Highest10 => "the highest 10 pairs",
            Self::Highest100 => "the highest 100 pairs",
            Self::Factor => "factor",
            Self::Update => "rank-two update",
            Self::Dense => "dense matrix",
            Self::DenseComplex => "dense complex matrix",
            Self::DensePencil => "dense pencil",
            Self::Band => "band",
            Self::BandValues => "eigenvalues of a band",
            Self::BandPencil => "banded pencil",
            Self::FluxRing => "ring with a flux",
            Self::Svd => "bidiagonal SVD",
        }
    }

    /// Whether the input is a given d and e, not one that the work itself defines.
    pub fn is_tridiagonal(self) -> bool {
        self.is_subset() || matches!(self, Self::Pairs | Self::Values | Self::Factor | Self::Svd)
    }

    /// Whether the input is a member of a `BandFamily`.
    pub fn is_banded(self) -> bool {
        matches!(self, Self::Band | Self::BandValues | Self::BandPencil)
    }

    /// The indices in the spectrum that are asked for.
    pub fn range(self, n: usize) -> Range<usize> {
        let count = |works: [Self; 3]| {
            Some(n.min([1, 10, 100][works.iter().position(|&work| work == self)?]))
        };
        match (count(Self::LOWEST), count(Self::HIGHEST)) {
            (Some(count), _) => 0..count,
            (_, Some(count)) => n - count..n,
            _ if self == Self::Tenth => {
                (n - n.div_ceil(10)) / 2..(n - n.div_ceil(10)) / 2 + n.div_ceil(10)
            }
            _ if self == Self::LowerHalf => 0..n.div_ceil(2),
            _ => 0..n,
        }
    }

    /// Whether some of the eigenpairs are asked for.
    pub fn is_subset(self) -> bool {
        matches!(self, Self::Tenth | Self::LowerHalf)
            || Self::LOWEST.contains(&self)
            || Self::HIGHEST.contains(&self)
    }
}

/// A matrix by name: a family's member, a mixture, a band, or the content of a file.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Source {
    pub matrix: String,
    pub order: usize,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub file: Option<PathBuf>,
}

impl Source {
    pub fn family(family: Family, order: usize) -> Self {
        Self { matrix: family.name().into(), order, file: None }
    }

    /// A band or a mixture.
    pub fn named(name: &str, order: usize) -> Self {
        Self { matrix: name.into(), order, file: None }
    }

    /// The input of the kinds of work that make their own.
    pub fn random(order: usize) -> Self {
        Self { matrix: "random".into(), order, file: None }
    }

    pub fn load(&self) -> Result<Tridiagonal> {
        Ok(match &self.file {
            Some(file) => files::read_dat(file)?,
            None => self.matrix.parse::<Mixture>().map_err(anyhow::Error::msg)?.matrix(self.order),
        })
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Case {
    pub work: Work,
    #[serde(flatten)]
    pub source: Source,
    pub threads: usize,
}

impl Case {
    /// Whether the two differ at most in the order of the matrix.
    pub fn is_like(&self, other: &Self) -> bool {
        (self.work, &self.source.matrix, self.threads)
            == (other.work, &other.source.matrix, other.threads)
    }

    /// Whether the two are the same, wherever their files were.
    pub fn matches(&self, other: &Self) -> bool {
        self.is_like(other) && self.source.order == other.source.order
    }
}

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Source { matrix, order, .. } = &self.source;
        write!(f, "{}, {matrix}, n = {order}, {}", self.work.title(), threads(self.threads))
    }
}

pub fn threads(count: usize) -> String {
    format!("{count} thread{}", if count == 1 { "" } else { "s" })
}

/// A matrix file found in a folder.
pub struct Found {
    /// Its path below the folder.
    pub name: String,
    pub path: PathBuf,
    /// Whether it is in a folder called `invalid`, and so must be refused.
    pub invalid: bool,
}

/// The files below `folder` (or that one file) with one of these extensions, in order of name.
pub fn find_files(folder: &Path, extensions: &[&str]) -> Result<Vec<Found>> {
    let mut found = Vec::new();
    for entry in walkdir::WalkDir::new(folder).follow_links(true).sort_by_file_name() {
        let entry = entry.with_context(|| format!("cannot list {}", folder.display()))?;
        let (path, extension) = (entry.path(), entry.path().extension().unwrap_or_default());
        let wanted =
            entry.depth() == 0 || extensions.iter().any(|e| extension.eq_ignore_ascii_case(e));
        if wanted && entry.file_type().is_file() {
            let below = if entry.depth() == 0 { path } else { path.strip_prefix(folder)? };
            let invalid = path.parent().is_some_and(|parent| parent.ends_with("invalid"));
            found.push(Found { name: below.display().to_string(), path: path.into(), invalid });
        }
    }
    ensure!(!found.is_empty(), "{} holds no .{} file", folder.display(), extensions.join(" or ."));
    Ok(found)
}
