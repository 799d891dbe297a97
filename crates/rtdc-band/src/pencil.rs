//! A pencil as the kernels read it: by whole rows, and scaled by powers of two.

use rtdc_core::arithmetic::{Arch, Field, Magnitude, Scale, power_of_two};
use rtdc_core::{Context, Stop};

use crate::diagonals::{Diagonals, zeros};
use crate::kernel::{self, LANES, Shifts};

/// Trial values of the least eigenvalue of the scaled mass, in two rounds. The last is for its determinant.
const FLOORS: [[f64; LANES]; 2] = [
    [0.61, 0.31, 0.151, 0.071, 0.031, 0.011, 0.0021, 0.0],
    [3.1e-4, 3.1e-5, 1.1e-6, 3.1e-8, 1.1e-9, 3.1e-11, 1.1e-12, 3.1e-14],
];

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

    /// Sets weights for which `‖ |M| |x| ‖ ≤ ‖weights ∘ x‖`, and returns Gershgorin's interval.
    fn weigh<'a>(&self, width: usize, weights: impl Iterator<Item = &'a mut f64>) -> [f64; 2] {
        let mut ends = [f64::MAX, f64::MIN];
        for (index, weight) in weights.enumerate() {
            let row = self.row(index, width);
            let (centre, inside) = (row[width].real_part(), &row[width.saturating_sub(index)..]);
            let radius = self.sums[index] - centre.abs();
            ends = [ends[0].min(centre - radius), ends[1].max(centre + radius)];
            let terms = inside.iter().zip(&self.sums[index.saturating_sub(width)..]);
            *weight = terms.map(|(entry, sum)| size(entry) * sum).sum::<f64>().sqrt();
        }
        ends
    }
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
    /// The largest weights, which bound the two norms.
    pub norms: [f64; 2],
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
        let unit = Scale { exponent: top.unwrap_or(exponent_of(largest)) };
        let heaviest = exponents.iter().min().map_or(0, |least| -2 * least);
        let mut pencil = Self {
            order,
            width,
            a: Rows::default(),
            mass: None,
            weights: vec![[0.0, 1.0]; order],
            norms: [0.0, 1.0],
            mass_floor: 1.0,
            mass_determinant: Magnitude::new(1.0, 0.0),
            ends: [0.0; 2],
            norm_ratio: Scale { exponent: exponent_of(largest) - heaviest - unit.exponent }
                .undo(1.0),
            unit,
            row_factors: exponents.iter().map(|&exponent| power_of_two(exponent)).collect(),
            arch: context.tuning.arch,
        };
        if let Some(mass) = mass {
            // For now it stands as A, so that its own eigenvalues can be counted.
            pencil.a = Rows::new(mass, width, (&exponents, 0))?;
            if !pencil.bound_mass(context)? {
                let row = mass.clone().first_pivot_not_positive(context)?;
                return Ok(Err(
                    row.map_or(MassFault::NearlySingular, MassFault::NotPositiveDefinite)
                ));
            }
            pencil.a.weigh(width, pencil.weights.iter_mut().map(|weights| &mut weights[1]));
            pencil.mass = Some(std::mem::take(&mut pencil.a));
        }
        pencil.a = Rows::new(a, width, (&exponents, -unit.exponent))?;
        let [low, high] =
            pencil.a.weigh(width, pencil.weights.iter_mut().map(|weights| &mut weights[0]));
        let floor = pencil.mass_floor;
        pencil.ends = if mass.is_some() {
            [low.min(0.0) / floor, high.max(0.0) / floor]
        } else {
            [low, high]
        };
        pencil.norms = (pencil.weights.iter())
            .fold([1.0, 1.0], |[a, b], &[of_a, of_b]| [of_a.max(a), of_b.max(b)]);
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
                let error = self.factor_rounding(1) * found.growth[lane];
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

    /// Times the growth, this bounds the norm of the backward error of factors in so many words.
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

    /// A bound on the norm of `|A| + |value| |B|`.
    pub fn norm_at(&self, value: f64) -> f64 {
        self.norms[0] + value.abs() * self.norms[1]
    }
}
