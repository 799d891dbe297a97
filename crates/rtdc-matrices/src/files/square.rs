//! A square matrix, stored whole or entry by entry: is it symmetric, and is it tridiagonal?

use std::collections::HashMap;

use ndarray::Array2;

use super::error::Fault;
use super::grid::Grid;
use super::{Matrix, Options};
use crate::Tridiagonal;

/// Mirror entries may differ by this many roundings of the largest entry, as those of a computed
/// product Q D Qᵀ do.
const ASYMMETRY: f64 = 16.0;

/// They must also agree to this many roundings of the largest entry in each of their two rows, or
/// a huge entry elsewhere would hide any difference. The terms of entry (i, j) of Q D Qᵀ add up in
/// magnitude to at most the 2-norm of row i or j, which is up to √n times its largest entry.
const ROW_ASYMMETRY: f64 = 1024.0;

/// The largest dense order whose n² entries LAPACK's 32-bit integers can count.
const MAX_DENSE_ORDER: usize = 46_340;

/// An entry that a file lists. Rows and columns count from 0.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub row: usize,
    pub column: usize,
    pub value: f64,
    pub line: Option<usize>,
}

impl Entry {
    fn is_outside_band(&self) -> bool {
        self.value != 0.0 && self.row.abs_diff(self.column) > 1
    }

    fn place(&self) -> String {
        format!("row {}, column {}", self.row + 1, self.column + 1)
    }

    /// The entry with the value that it shares with its mirror image.
    fn symmetrized(self, mirror: f64, tolerance: f64) -> Result<Self, Fault> {
        if (self.value - mirror).abs() <= tolerance {
            return Ok(Self { value: self.value.midpoint(mirror), ..self });
        }
        let image = Self { row: self.column, column: self.row, ..self }.place();
        let (place, value) = (self.place(), self.value);
        let cause =
            format!("the matrix is not symmetric: {place} is {value:?} but {image} is {mirror:?}");
        Err(Fault::at(self.line, cause))
    }
}

/// How far mirror entries may differ, given the largest entries of the matrix and of their rows.
fn tolerance(epsilon: f64, largest: f64, [of_row, of_column]: [f64; 2]) -> f64 {
    (ASYMMETRY * epsilon * largest).min(ROW_ASYMMETRY * epsilon * of_row.min(of_column))
}

pub(super) fn of_grid(grid: &Grid, options: &Options) -> Result<Matrix, Fault> {
    let n = grid.cells.nrows();
    let mut of_rows = vec![0.0f64; n];
    for (row, column) in ndarray::indices(grid.cells.dim()) {
        of_rows[row] = of_rows[row].max(grid.filled(row, column)?.abs());
    }
    let largest = of_rows.iter().copied().fold(0.0, f64::max);
    let lower = (0..n).flat_map(|row| (0..=row).map(move |column| (row, column)));
    let entries = lower.map(|(row, column)| {
        let (value, line) = (grid.cells[[row, column]], grid.line(row, column));
        let tolerance = tolerance(grid.epsilon, largest, [of_rows[row], of_rows[column]]);
        Entry { row, column, value, line }.symmetrized(grid.cells[[column, row]], tolerance)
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
            let cause = format!("{} repeats the entry on line {line}: {fix}", entry.place());
            return Err(Fault::at(entry.line, cause));
        }
    }
    if is_mirrored {
        return assemble(n, entries.iter().copied().map(Ok), options);
    }
    // A map, as the order may be far above the number of entries.
    let mut of_rows = HashMap::new();
    for entry in entries {
        let of_row = of_rows.entry(entry.row).or_insert(0.0);
        *of_row = entry.value.abs().max(*of_row);
    }
    let largest = of_rows.values().copied().fold(0.0, f64::max);
    let symmetrized = entries.iter().map(|&entry| {
        let mirror = listed.get(&(entry.column, entry.row)).map_or(0.0, |mirror| mirror.value);
        let of_rows = [entry.row, entry.column].map(|row| of_rows.get(&row).map_or(0.0, |&x| x));
        entry.symmetrized(mirror, tolerance(epsilon, largest, of_rows))
    });
    assemble(n, symmetrized, options)
}

/// Places each entry and its mirror image. Nothing is allocated before all have been checked.
pub(super) fn assemble(
    n: usize,
    entries: impl Iterator<Item = Result<Entry, Fault>> + Clone,
    options: &Options,
) -> Result<Matrix, Fault> {
    let mut outside = None;
    for entry in entries.clone() {
        outside = outside.or(Some(entry?).filter(Entry::is_outside_band));
    }
    let Some(outside) = outside else {
        let (mut d, mut e) = (zeros(n)?, zeros(n.saturating_sub(1))?);
        for Entry { row, column, value, .. } in entries.flatten() {
            match row.abs_diff(column) {
                0 => d[row] = value,
                1 => e[row.min(column)] = value,
                _ => {}
            }
        }
        return Ok(Matrix::Tridiagonal(Tridiagonal { d, e }));
    };
    if !options.dense || n > MAX_DENSE_ORDER {
        let limit = match n > MAX_DENSE_ORDER {
            true => format!("its order {n} is above the dense limit of {MAX_DENSE_ORDER}"),
            false => "only `rtdc solve` built with `--features openblas` takes dense ones".into(),
        };
        let (place, value) = (outside.place(), outside.value);
        let cause = format!("the matrix is not tridiagonal ({place} is {value:?}), and {limit}");
        return Err(Fault::at(outside.line, cause));
    }
    let mut dense = Array2::from_shape_vec((n, n), zeros(n * n)?).expect("n² entries");
    for Entry { row, column, value, .. } in entries.flatten() {
        (dense[[row, column]], dense[[column, row]]) = (value, value);
    }
    Ok(Matrix::Dense(dense))
}

/// Zeros that cost nothing until written, so a short file of a large order is still read quickly.
fn zeros(count: usize) -> Result<Vec<f64>, Fault> {
    bytemuck::allocation::try_zeroed_vec(count)
        .map_err(|()| Fault::new(format!("there is no memory for the matrix's {count} entries")))
}
