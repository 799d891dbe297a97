//! A pencil as the kernels read it: by whole rows, and scaled by powers of two.

use std::f64::consts::SQRT_2;

use rtdc_core::arithmetic::{Arch, Field, Magnitude, Scale, power_of_two};
use rtdc_core::{Context, Stop};

use crate::diagonals::{Diagonals, zeros};
use crate::kernel::{self, Bias, LANES, Shifts};

/// Trial values of the least eigenvalue of the scaled mass, in two rounds. The last is for its determinant.
const FLOORS: [[f64; LANES]; 2] = [
    [0.61, 0.31, 0.151, 0.071, 0.031, 0.011, 0.0021, 0.0],
    [3.1e-4, 3.1e-5, 1.1e-6, 3.1e-8, 1.1e-9, 3.1e-11, 1.1e-12, 3.1e-14],
];

/// Smaller couplings count as this large, which keeps products of pivots in range.
const LEAST_COUPLINGS: f64 = power_of_two(-130);

/// Why a mass cannot serve.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum MassFault {
    /// This is the first row whose pivot is not positive.
    NotPositiveDefinite(usize),
    /// Its least eigenvalue is lost in rounding, so nothing can be certified.
    NearlySingular,
}

#[derive(Default)]
pub(crate) struct Rows<T> {
    /// Entry `(i, i - width + k)` is at `i × (2 width + 1) + k`. Those outside the matrix are zero.
    entries: Vec<T>,
    /// For each row, the sum of the sizes of its entries.
    pub sums: Vec<f64>,
}

fn size<T: Field>(entry: &T) -> f64 {
    entry.parts()[..T::PARTS].iter().map(|part| part.abs()).sum()
}

impl<T: Field> Rows<T> {
    /// Each entry is multiplied by two to the `exponents` of its row and its column, and to `common`.
    fn new(
        matrix: &Diagonals<T>,
        width: usize,
        (exponents, common): (&[i32], i32),
    ) -> Result<Self, Stop> {
        let mut rows = zeros(2 * width + 1, matrix.order())?;
        matrix.for_each_entry(|row, column, entry| {
            let own = if exponents.is_empty() { 0 } else { exponents[row] + exponents[column] };
            let entry = entry.map_parts(|part| Scale { exponent: own + common }.undo(part));
            rows[column * 2 * width + width + row] = entry.conjugate();
            rows[row * 2 * width + width + column] = entry;
        });
        let sums = rows.chunks_exact(2 * width + 1).map(|row| row.iter().map(size).sum()).collect();
        Ok(Self { entries: rows, sums })
    }

    #[inline(always)]
    pub fn row(&self, index: usize, width: usize) -> &[T] {
        &self.entries[index * (2 * width + 1)..][..2 * width + 1]
    }

    /// The row from its diagonal entry on.
    #[inline(always)]
    pub fn upper(&self, index: usize, width: usize) -> &[T] {
        &self.entries[index * (2 * width + 1) + width..][..width + 1]
    }

    /// Sets weights for which `‖ |M| |x| ‖ ≤ ‖weights ∘ x‖`. Those of the neighbours of a huge diagonal
    /// entry stay small.
    fn weigh<'a>(&self, width: usize, weights: impl Iterator<Item = &'a mut f64>) -> Sizes {
        let beside = |index: usize| {
            let row = self.row(index, width);
            row[..width]
                .iter()
                .zip(&row[width + 1..])
                .map(|(left, right)| size(left) + size(right))
                .sum()
        };
        let radii: Vec<f64> = (0..self.sums.len()).map(beside).collect();
        let mut sizes = Sizes { ends: [f64::MAX, f64::MIN], norm: 1.0, couplings: LEAST_COUPLINGS };
        for (index, weight) in weights.enumerate() {
            let (row, radius) = (self.row(index, width), radii[index]);
            let (centre, first) = (row[width].real_part(), index.saturating_sub(width));
            let [low, high] = sizes.ends;
            sizes.ends = [low.min(centre - radius), high.max(centre + radius)];
            (sizes.norm, sizes.couplings) =
                (sizes.norm.max(self.sums[index]), sizes.couplings.max(radius));
            let terms = row[width + first - index..].iter().zip(&radii[first..]).enumerate();
            let terms = terms.map(
                |(k, (entry, radius))| if first + k == index { 0.0 } else { size(entry) * radius },
            );
            *weight = SQRT_2 * (centre.abs() + terms.sum::<f64>().sqrt());
        }
        sizes
    }
}

struct Sizes {
    /// Gershgorin's interval.
    ends: [f64; 2],
    /// The largest sum of a row, with and without its diagonal entry.
    norm: f64,
    couplings: f64,
}

/// `A x = λ B x`, with the diagonal of B and the largest entry of A near 1.
pub(crate) struct ScaledPencil<T> {
    pub order: usize,
    /// At least 1, and the same for both matrices.
    pub width: usize,
    pub a: Rows<T>,
    pub mass: Option<Rows<T>>,
    /// For each row, its weight in A and in B.
    pub weights: Vec<[f64; 2]>,
    /// Bounds on the norms of `|A|` and `|B|`.
    pub norms: [f64; 2],
    /// The same for A without its diagonal.
    pub couplings: f64,
    /// A lower bound on the eigenvalues of B.
    pub mass_floor: f64,
    pub mass_determinant: Magnitude,
    /// All eigenvalues lie between these, but for rounding.
    pub ends: [f64; 2],
    /// The largest entry of the given A over that of the given B, in the unit of the eigenvalues.
    pub norm_ratio: f64,
    /// The unit of the eigenvalues.
    pub unit: Scale,
    /// What each entry of an eigenvector is to be multiplied by, if there is a mass.
    pub row_factors: Vec<f64>,
    pub arch: Arch,
}

impl<T: Field> ScaledPencil<T> {
    /// For finite entries and real diagonals, of one order that is not 0.
    pub fn new(
        a: &Diagonals<T>,
        mass: Option<&Diagonals<T>>,
        context: Context<'_>,
    ) -> Result<Result<Self, MassFault>, Stop> {
        let (order, width) = (a.order(), a.width.max(mass.map_or(1, |mass| mass.width)).max(1));
        let exponent_of = |size: f64| if size > 0.0 { libm::ilogb(size) } else { 0 };
        let exponents: Vec<_> = (mass.iter().flat_map(|mass| mass.columns()))
            .map(|column| -(exponent_of(column[0].real_part()) + 1).div_euclid(2))
            .collect();
        let (mut top, mut largest) = (None, 0.0_f64);
        a.for_each_entry(|row, column, entry| {
            largest = largest.max(entry.size());
            if mass.is_some() {
                top = top.max(Some(exponent_of(entry.size()) + exponents[row] + exponents[column]));
            }
        });
        // In so small a unit, all that is found for A = 0 rounds to zero.
        let unit = Scale {
            exponent: if largest > 0.0 { top.unwrap_or(exponent_of(largest)) } else { -2000 },
        };
        let heaviest = exponents.iter().min().map_or(0, |least| -2 * least);
        let mut pencil = Self {
            order,
            width,
            a: Rows::default(),
            mass: None,
            weights: vec![[0.0, 1.0]; order],
            norms: [1.0; 2],
            couplings: 1.0,
            mass_floor: 1.0,
            mass_determinant: Magnitude::new(1.0, 0.0),
            ends: [0.0; 2],
            norm_ratio: Scale {
                exponent: (exponent_of(largest) - heaviest - unit.exponent).min(8),
            }
            .undo(1.0),
            unit,
            row_factors: exponents.iter().map(|&exponent| power_of_two(exponent)).collect(),
            arch: context.tuning.arch,
        };
        if let Some(mass) = mass {
            // For now it stands as A, so that its own eigenvalues can be counted.
            pencil.a = Rows::new(mass, width, (&exponents, 0))?;
            pencil.norms[1] = pencil
                .a
                .weigh(width, pencil.weights.iter_mut().map(|weights| &mut weights[1]))
                .norm;
            if !pencil.bound_mass(context)? {
                let row = mass.clone().first_pivot_not_positive(context)?;
                return Ok(Err(
                    row.map_or(MassFault::NearlySingular, MassFault::NotPositiveDefinite)
                ));
            }
            pencil.mass = Some(std::mem::take(&mut pencil.a));
        }
        pencil.a = Rows::new(a, width, (&exponents, -unit.exponent))?;
        let Sizes { ends: [low, high], norm, couplings } =
            pencil.a.weigh(width, pencil.weights.iter_mut().map(|weights| &mut weights[0]));
        let floor = pencil.mass_floor;
        pencil.ends = if mass.is_some() {
            [low.min(0.0) / floor, high.max(0.0) / floor]
        } else {
            [low, high]
        };
        (pencil.norms[0], pencil.couplings) = (norm, couplings);
        Ok(Ok(pencil))
    }

    /// Sets the floor and the determinant of the mass, which stands as A. Tells whether it has a floor.
    fn bound_mass(&mut self, context: Context<'_>) -> Result<bool, Stop> {
        for (round, values) in FLOORS.into_iter().enumerate() {
            let found =
                kernel::inertia::<T, 1>(self, &Shifts { values, ..Shifts::default() }, context)?;
            if round == 0 && found.factors[LANES - 1].is_normal() {
                self.mass_determinant =
                    Magnitude::new(found.factors[LANES - 1], found.exponents[LANES - 1]);
            }
            let floor = |lane: usize| {
                let error = self.factor_rounding(1) * (found.growth[lane] + self.norms[1]);
                let holds = found.negatives[lane] == 0.0 && found.factors[lane].is_normal();
                (holds && values[lane] > 2.0 * error).then_some(values[lane] - error)
            };
            if let Some(floor) = (0..LANES).find_map(floor) {
                self.mass_floor = floor;
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Is added to each pivot. On a matrix of small integers some are exactly zero.
    pub fn pivot_floor(&self) -> f64 {
        power_of_two(-110) * self.couplings
    }

    /// The cheaper one, unless some diagonal entries are far larger than all couplings.
    pub fn bias(&self) -> Bias {
        if self.norms[0] > 64.0 * self.couplings { Bias::ByRow } else { Bias::ByStrip }
    }

    /// Times the growth plus the norm of the couplings of `A - σB`, this bounds the backward error of a
    /// count in so many words. A relative error in a diagonal entry, however large that is, leaves the count
    /// as the same error in the couplings of its row would, by congruence.
    pub fn factor_rounding(&self, words: usize) -> f64 {
        let (width, unit) = (self.width as f64, 0.5 * f64::EPSILON);
        let each = if words == 1 { unit } else { (4.0 * width + 32.0) * unit * unit };
        each * (T::PARTS * T::PARTS) as f64 * (width + 4.0) * (2.0 * width + 1.0)
    }

    /// An interval that holds all eigenvalues with room to spare, and whose ends are not round numbers.
    pub fn outer_ends(&self) -> [f64; 2] {
        let [low, high] = self.ends;
        let margin = 0.1 * (high - low) + power_of_two(-30) * self.norm_at(high.max(-low));
        [low - 1.0137 * margin, high + 1.0719 * margin]
    }

    /// A bound on `‖(|A| + |value| |B|) |x|‖` for a unit eigenvector near `value`. Its equations keep it
    /// out of rows with huge diagonal entries.
    pub fn norm_at(&self, value: f64) -> f64 {
        let shifted = value.abs() * self.norms[1];
        self.norms[0].min(2.0 * self.couplings + shifted) + shifted
    }
}
