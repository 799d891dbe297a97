//! A square matrix, stored whole or entry by entry: is it symmetric, or Hermitian?

use std::collections::HashMap;

use num_complex::Complex64;

use super::assemble::{Entry, assemble};
use super::complex::size;
use super::error::Fault;
use super::grid::Grid;
use super::{Matrix, Options};

/// Mirror entries may differ by this many roundings of the largest entry, as those of a computed
/// product Q D Qᵀ do.
const ASYMMETRY: f64 = 16.0;

/// They must also agree to this many roundings of the largest entry in each of their two rows, or
/// a huge entry elsewhere would hide any difference. The terms of entry (i, j) of Q D Qᵀ add up in
/// magnitude to at most the 2-norm of row i or j, which is up to √n times its largest entry.
const ROW_ASYMMETRY: f64 = 1024.0;

pub(super) const ADVICE: &str = "If the numbers are a square matrix, pass --layout square";

impl Entry {
    /// The entry with the value whose conjugate it shares with its mirror image.
    pub(super) fn symmetrized(self, mirror: Complex64, tolerance: f64) -> Result<Self, Fault> {
        let Self { row, column, value, line } = self;
        if size(value - mirror.conj()) <= tolerance {
            let value = Complex64::new(value.re.midpoint(mirror.re), value.im.midpoint(-mirror.im));
            return Ok(Self { value, ..self });
        }
        if row == column && value == mirror {
            return Err(self.complex_diagonal());
        }
        let kind = if value.im == 0.0 && mirror.im == 0.0 { "symmetric" } else { "Hermitian" };
        let image = Self { row: column, column: row, value: mirror, line }.statement();
        Err(Fault::at(line, format!("the matrix is not {kind}: {} but {image}", self.statement())))
    }
}

/// How far mirror entries may differ, given the largest entries of the matrix and of their rows.
fn tolerance(epsilon: f64, largest: f64, [of_row, of_column]: [f64; 2]) -> f64 {
    (ASYMMETRY * epsilon * largest).min(ROW_ASYMMETRY * epsilon * of_row.min(of_column))
}

pub(super) fn of_grid(grid: &Grid, options: &Options) -> Result<Matrix, Fault> {
    let n = grid.cells.nrows();
    if options.bidiagonal {
        let entry = |(row, column)| {
            Ok(Entry { row, column, value: grid.entry(row, column)?, line: grid.line(row, column) })
        };
        return assemble(n, ndarray::indices((n, n)).into_iter().map(entry), options);
    }
    let mut of_rows = vec![0.0f64; n];
    for (row, column) in ndarray::indices(grid.cells.dim()) {
        of_rows[row] = of_rows[row].max(size(grid.entry(row, column)?));
    }
    let largest = of_rows.iter().copied().fold(0.0, f64::max);
    let lower = (0..n).flat_map(|row| (0..=row).map(move |column| (row, column)));
    let entries = lower.map(|(row, column)| {
        let (value, line) = (grid.value(row, column), grid.line(row, column));
        let tolerance = tolerance(grid.epsilon, largest, [of_rows[row], of_rows[column]]);
        Entry { row, column, value, line }.symmetrized(grid.value(column, row), tolerance)
    });
    assemble(n, entries, options)
}

/// The matrix with the listed entries. If `is_mirrored`, each stands for its mirror image too.
pub(super) fn of_entries(
    n: usize,
    entries: &[Entry],
    is_mirrored: bool,
    epsilon: f64,
    options: &Options,
) -> Result<Matrix, Fault> {
    let mut listed = HashMap::with_capacity(entries.len());
    for entry in entries {
        let Entry { row, column, .. } = *entry;
        let key = if is_mirrored && row < column { (column, row) } else { (row, column) };
        if let Some(earlier) = listed.insert(key, entry) {
            // Some programs add repeated entries and others keep the last.
            let fix = match earlier.row == row {
                true => "merge the two",
                false => "a symmetric file lists one triangle, so drop one or declare it `general`",
            };
            let line = earlier.line.unwrap_or_default();
            let cause = format!("{} repeats the entry on line {line}: {fix}", entry.position());
            return Err(Fault::at(entry.line, cause));
        }
    }
    if is_mirrored || options.bidiagonal {
        return assemble(n, entries.iter().copied().map(Ok), options);
    }
    // A map, as the order may be far above the number of entries.
    let mut of_rows = HashMap::new();
    for entry in entries {
        let of_row = of_rows.entry(entry.row).or_insert(0.0);
        *of_row = size(entry.value).max(*of_row);
    }
    let largest = of_rows.values().copied().fold(0.0, f64::max);
    let symmetrized = entries.iter().map(|&entry| {
        let mirror = listed.get(&(entry.column, entry.row)).map_or(Complex64::ZERO, |m| m.value);
        let of_rows = [entry.row, entry.column].map(|row| of_rows.get(&row).map_or(0.0, |&x| x));
        entry.symmetrized(mirror, tolerance(epsilon, largest, of_rows))
    });
    assemble(n, symmetrized, options)
}
