//! Who solves it.

use std::fmt;

use clap::ValueEnum;
use rtdc::Method;
use serde::{Deserialize, Serialize};

use crate::case::Work;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Solver {
    /// Method::Auto in the default build
    Rtdc,
    /// Method::RankTwoFused
    RtdcFused,
    /// Method::RankTwoRepeated
    RtdcRepeated,
    /// Method::RankTwoDirect
    RtdcDirect,
    /// Method::Cuppen
    RtdcCuppen,
    /// Method::Auto in a build with the feature `openblas`
    RtdcOpenblas,
    /// Method::Tree
    RtdcTree,
    Dstedc,
    Dstemr,
    Dsteqr,
    Dsterf,
    Dstebz,
    /// dstebz, then dstein
    Dstein,
    Dsyevd,
    Zheevd,
    Dsygvd,
    Dsbevd,
    Dsbgvd,
    Dbdsdc,
    /// faer's tridiagonal_self_adjoint_evd (needs --faer)
    Faer,
}

impl Solver {
    /// Every method, in the build that is running.
    pub const METHODS: [Self; 6] = [
        Self::Rtdc,
        Self::RtdcTree,
        Self::RtdcFused,
        Self::RtdcRepeated,
        Self::RtdcDirect,
        Self::RtdcCuppen,
    ];

    /// `None` for a peer.
    pub fn method(self) -> Option<Method> {
        Some(match self {
            Self::Rtdc | Self::RtdcOpenblas => Method::Auto,
            Self::RtdcTree => Method::Tree,
            Self::RtdcFused => Method::RankTwoFused,
            Self::RtdcRepeated => Method::RankTwoRepeated,
            Self::RtdcDirect => Method::RankTwoDirect,
            Self::RtdcCuppen => Method::Cuppen,
            _ => return None,
        })
    }

    pub fn is_ours(self) -> bool {
        self.method().is_some()
    }

    pub fn is_lapack(self) -> bool {
        !self.is_ours() && self != Self::Faer
    }

    pub fn can_do(self, work: Work) -> bool {
        match self {
            Self::Rtdc | Self::RtdcOpenblas => true,
            Self::Dstedc | Self::Dsteqr | Self::Faer => work == Work::Pairs,
            Self::Dstemr | Self::Dstein => work == Work::Pairs || work.is_subset(),
            Self::Dsterf | Self::Dstebz => work == Work::Values,
            Self::Dsyevd => matches!(work, Work::Update | Work::Dense | Work::Band),
            Self::Zheevd => matches!(work, Work::DenseComplex | Work::FluxRing),
            Self::Dsygvd => matches!(work, Work::DensePencil | Work::BandPencil),
            Self::Dsbevd => matches!(work, Work::Band | Work::BandValues),
            Self::Dsbgvd => work == Work::BandPencil,
            Self::Dbdsdc => work == Work::Svd,
            _ => work.is_tridiagonal() && work != Work::Svd,
        }
    }

    /// rtdc, then the peers worth timing for this work.
    pub fn usual(work: Work) -> &'static [Self] {
        match work {
            Work::Pairs if cfg!(feature = "faer") => {
                &[Self::Rtdc, Self::Dstedc, Self::Dstemr, Self::Faer]
            }
            Work::Pairs => &[Self::Rtdc, Self::Dstedc, Self::Dstemr],
            Work::Values => &[Self::Rtdc, Self::Dsterf],
            Work::Svd => &[Self::Rtdc, Self::Dbdsdc],
            Work::Factor => &[Self::Rtdc],
            Work::Update | Work::Dense => &[Self::Rtdc, Self::Dsyevd],
            Work::Band => &[Self::Rtdc, Self::Dsyevd, Self::Dsbevd],
            Work::BandValues => &[Self::Rtdc, Self::Dsbevd],
            Work::BandPencil => &[Self::Rtdc, Self::Dsygvd, Self::Dsbgvd],
            Work::DenseComplex | Work::FluxRing => &[Self::Rtdc, Self::Zheevd],
            Work::DensePencil => &[Self::Rtdc, Self::Dsygvd],
            _ => &[Self::Rtdc, Self::Dstemr, Self::Dstein],
        }
    }
}

impl fmt::Display for Solver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.to_possible_value().expect("no variant is skipped").get_name())
    }
}
