//! A pencil as the kernels read it: by whole rows, and scaled by powers of two.

use std::f64::consts::SQRT_2;
use std::iter::Zip;
use std::ops::Range;
use std::slice::ChunksExact;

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

/// Scaling is so quick that this many rows count as one in the choice of threads.
const ROWS_PER_SHARED_ROW: usize = 32;

pub(crate) struct Rows<T> {
    /// Entry `(i, i - width + k)` is at `i × (2 width + 1) + k`. Those outside the matrix are zero.
    entries: Vec<T>,
    /// For each row, the sum of the sizes of its entries.
    pub sums: Vec<f64>,
    /// `‖ |M| |x| ‖ ≤ ‖weights ∘ x‖`. Those of the neighbours of a huge diagonal entry stay small.
    weights: Vec<f64>,
    /// Gershgorin's interval.
    ends: [f64; 2],
    /// The largest sum of a row, with and without its diagonal entry.
    norm: f64,
    couplings: f64,
}

fn exponent_of(size: f64) -> i32 {
    if size > 0.0 { libm::ilogb(size) } else { 0 }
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
        let order = matrix.order();
        let mut entries = zeros(2 * width + 1, order)?;
        matrix.for_each_entry(|row, column, entry| {
            let own = if exponents.is_empty() { 0 } else { exponents[row] + exponents[column] };
            let entry = entry.map_parts(|part| Scale { exponent: own + common }.undo(part));
            entries[column * 2 * width + width + row] = entry.conjugate();
            entries[row * 2 * width + width + column] = entry;
        });
        let mut rows = Self {
            entries,
            sums: zeros(order, 1)?,
            weights: zeros(order, 1)?,
            ends: [f64::MAX, f64::MIN],
            norm: 1.0,
            couplings: LEAST_COUPLINGS,
        };
        rows.weigh(width);
        Ok(rows)
    }

    /// Consecutive rows, with one check of their bounds.
    #[inline(always)]
    fn rows(&self, indices: &Range<usize>, width: usize) -> ChunksExact<'_, T> {
        let stride = 2 * width + 1;
        self.entries[indices.start * stride..indices.end * stride].chunks_exact(stride)
    }

    fn weigh(&mut self, width: usize) {
        let each_row = || self.entries.chunks_exact(2 * width + 1);
        // The sums hold the radii at first.
        for (row, radius) in each_row().zip(&mut self.sums) {
            let sides = row[..width].iter().zip(&row[width + 1..]);
            *radius = sides.map(|(left, right)| size(left) + size(right)).sum();
        }
        for (index, (row, weight)) in each_row().zip(&mut self.weights).enumerate() {
            let (centre, radius) = (row[width].real_part(), self.sums[index]);
            self.ends = [self.ends[0].min(centre - radius), self.ends[1].max(centre + radius)];
            self.couplings = self.couplings.max(radius);
            let first = index.saturating_sub(width);
            let terms = row[width + first - index..].iter().zip(&self.sums[first..]).enumerate();
            let terms = terms.map(
                |(k, (entry, radius))| if first + k == index { 0.0 } else { size(entry) * radius },
            );
            *weight = SQRT_2 * (centre.abs() + terms.sum::<f64>().sqrt());
        }
        for (row, sum) in each_row().zip(&mut self.sums) {
            *sum += size(&row[width]);
            self.norm = self.norm.max(*sum);
        }
    }
}

/// `A x = λ B x`, with the diagonal of B and the largest entry of A near 1.
pub(crate) struct ScaledPencil<T> {
    pub order: usize,
    /// At least 1, and the same for both matrices.
    pub width: usize,
    pub a: Rows<T>,
    pub mass: Option<Rows<T>>,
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
        let (width, arch) =
            (a.width.max(mass.map_or(1, |mass| mass.width)).max(1), context.tuning.arch);
        let exponents: Vec<_> = (mass.iter().flat_map(|mass| mass.columns()))
            .map(|column| -(exponent_of(column[0].real_part()) + 1).div_euclid(2))
            .collect();
        let of_a = || Self::scaled(a, (width, &exponents), arch);
        let Some(mass) = mass else { return of_a().map(Ok) };
        let of_mass = || {
            let alone = Self::without_mass(Rows::new(mass, width, (&exponents, 0))?, width, arch);
            Ok::<_, Stop>(alone.floor_and_determinant(context)?.map(|found| (alone.a, found)))
        };
        let (pencil, scaled_mass) = context.join(a.order() / ROWS_PER_SHARED_ROW, of_a, of_mass);
        let (pencil, Some((rows, (floor, mass_determinant)))) = (pencil?, scaled_mass?) else {
            let row = mass.clone().first_pivot_not_positive(context)?;
            return Ok(Err(row.map_or(MassFault::NearlySingular, MassFault::NotPositiveDefinite)));
        };
        Ok(Ok(Self {
            norms: [pencil.norms[0], rows.norm],
            mass: Some(rows),
            mass_floor: floor,
            mass_determinant,
            ends: [pencil.ends[0].min(0.0) / floor, pencil.ends[1].max(0.0) / floor],
            ..pencil
        }))
    }

    fn without_mass(a: Rows<T>, width: usize, arch: Arch) -> Self {
        Self {
            order: a.sums.len(),
            width,
            norms: [a.norm, 1.0],
            couplings: a.couplings,
            ends: a.ends,
            a,
            mass: None,
            mass_floor: 1.0,
            mass_determinant: Magnitude::new(1.0, 0.0),
            norm_ratio: 1.0,
            unit: Scale::default(),
            row_factors: Vec::new(),
            arch,
        }
    }

    /// A alone, with its rows and columns times two to the `exponents` if there are any.
    fn scaled(
        a: &Diagonals<T>,
        (width, exponents): (usize, &[i32]),
        arch: Arch,
    ) -> Result<Self, Stop> {
        let (mut top, mut largest) = (None, 0.0_f64);
        a.for_each_entry(|row, column, entry| {
            largest = largest.max(entry.size());
            if !exponents.is_empty() {
                top = top.max(Some(exponent_of(entry.size()) + exponents[row] + exponents[column]));
            }
        });
        // In so small a unit, all that is found for A = 0 rounds to zero.
        let unit = if largest > 0.0 { top.unwrap_or(exponent_of(largest)) } else { -2000 };
        let heaviest = exponents.iter().min().map_or(0, |least| -2 * least);
        let mut row_factors = zeros(exponents.len(), 1)?;
        row_factors
            .iter_mut()
            .zip(exponents)
            .for_each(|(factor, &own)| *factor = power_of_two(own));
        Ok(Self {
            norm_ratio: Scale { exponent: (exponent_of(largest) - heaviest - unit).min(8) }
                .undo(1.0),
            unit: Scale { exponent: unit },
            row_factors,
            ..Self::without_mass(Rows::new(a, width, (exponents, -unit))?, width, arch)
        })
    }

    /// A positive lower bound on the eigenvalues of A, if there is one, and its determinant.
    fn floor_and_determinant(
        &self,
        context: Context<'_>,
    ) -> Result<Option<(f64, Magnitude)>, Stop> {
        let mut determinant = Magnitude::new(1.0, 0.0);
        for (round, values) in FLOORS.into_iter().enumerate() {
            let [found] = kernel::inertia::<T, 1, 1>(
                self,
                &[Shifts { values, ..Shifts::default() }],
                context,
            )?;
            if round == 0 && found.factors[LANES - 1].is_normal() {
                determinant = Magnitude::new(found.factors[LANES - 1], found.exponents[LANES - 1]);
            }
            let floor = |lane: usize| {
                let error = self.factor_rounding(1) * (found.growth[lane] + self.norms[0]);
                let holds = found.negatives[lane] == 0.0 && found.factors[lane].is_normal();
                (holds && values[lane] > 2.0 * error).then_some(values[lane] - error)
            };
            if let Some(floor) = (0..LANES).find_map(floor) {
                return Ok(Some((floor, determinant)));
            }
        }
        Ok(None)
    }

    /// Some rows of A and of B. Without a mass, both are those of A.
    #[inline(always)]
    pub fn rows(
        &self,
        indices: Range<usize>,
        width: usize,
    ) -> Zip<ChunksExact<'_, T>, ChunksExact<'_, T>> {
        self.a
            .rows(&indices, width)
            .zip(self.mass.as_ref().unwrap_or(&self.a).rows(&indices, width))
    }

    /// Those of a row in A and in B.
    #[inline(always)]
    pub fn weights(&self, index: usize) -> [f64; 2] {
        [self.a.weights[index], self.mass.as_ref().map_or(1.0, |mass| mass.weights[index])]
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
