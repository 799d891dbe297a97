//! Band matrices in LAPACK's lower storage: row k holds the k-th diagonal below the main one.

use std::f64::consts::SQRT_2;
use std::str::FromStr;

use ndarray::{Array2, ArrayView2, LinalgScalar, ShapeBuilder};
use num_complex::ComplexFloat;

use crate::random::Random;

/// The bands of the benchmarks.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum BandFamily {
    /// `wire-B`: diagonal k holds 1 / (k + 1), plus normal noise of 0.03.
    Wire(usize),
    /// `double-B`, for an odd B: two equal wires, mixed by a rotation at each site. Every eigenvalue is
    /// double, but for rounding.
    Double(usize),
    /// `flat`: the sawtooth chain. Half its eigenvalues are equal.
    Flat,
}

impl FromStr for BandFamily {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        match name.split_once('-').map(|(kind, width)| (kind, width.parse())) {
            None if name == "flat" => Ok(Self::Flat),
            Some(("wire", Ok(width @ ..100_000))) => Ok(Self::Wire(width)),
            Some(("double", Ok(width @ ..100_000))) if width % 2 == 1 => Ok(Self::Double(width)),
            _ => Err(format!("`{name}` is no band: try wire-2, double-3 or flat")),
        }
    }
}

impl BandFamily {
    /// The member of this order.
    pub fn matrix(self, order: usize) -> Array2<f64> {
        let mut random = Random::new(0);
        match self {
            Self::Wire(width) => {
                storage((width, order), |k, _| 1.0 / (k + 1) as f64 + 0.03 * random.normal())
            }
            Self::Flat => storage((2, order), |k, column| [0.0, SQRT_2, (column % 2) as f64][k]),
            Self::Double(width) => {
                let wire = Self::Wire(width / 2).matrix(order.div_ceil(2));
                let angles: Vec<_> = (0..wire.ncols()).map(|_| 3.0 * random.symmetric()).collect();
                storage((width, order), |k, column| {
                    let (row, site) = (column + k, column / 2);
                    let (sin, cos) = libm::sincos(angles[row / 2] - angles[site]);
                    let coupling = wire.get([row / 2 - site, site]).unwrap_or(&0.0);
                    coupling * [[cos, sin], [-sin, cos]][row % 2][column % 2]
                })
            }
        }
    }
}

/// The wire's mass, with 0.3ᵏ on diagonal k.
pub fn wire_mass(width: usize, order: usize) -> Array2<f64> {
    storage((width, order), |k, _| libm::pow(0.3, k as f64))
}

/// The band with `entry(k, column)` on diagonal k, and zeros in the unused corner.
pub fn storage<T: Default>(
    (width, order): (usize, usize),
    mut entry: impl FnMut(usize, usize) -> T,
) -> Array2<T> {
    let shape = (width.min(order.saturating_sub(1)) + 1, order).f();
    Array2::from_shape_fn(
        shape,
        |(k, column)| if column + k < order { entry(k, column) } else { T::default() },
    )
}

/// The row, column and value of each entry of the lower triangle that is in the band.
pub fn entries<T: Copy>(band: ArrayView2<'_, T>) -> Vec<(usize, usize, T)> {
    let all = band.indexed_iter().map(|((k, column), &entry)| (column + k, column, entry));
    all.filter(|&(row, ..)| row < band.ncols()).collect()
}

/// The whole matrix.
pub fn full<T: LinalgScalar + ComplexFloat>(band: ArrayView2<'_, T>) -> Array2<T> {
    let mut full = Array2::zeros((band.ncols(), band.ncols()).f());
    for (row, column, entry) in entries(band) {
        (full[[column, row]], full[[row, column]]) = (entry.conj(), entry);
    }
    full
}
