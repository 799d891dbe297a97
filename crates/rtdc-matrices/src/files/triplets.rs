//! Rows of `row column value` without a Matrix Market banner.

use std::collections::HashSet;

use ndarray::s;

use super::assemble::Entry;
use super::complex::size;
use super::error::{Fault, check_order};
use super::grid::Grid;
use super::square;
use super::{Matrix, Options};

fn is_index(value: f64) -> bool {
    value >= 0.0 && value.fract() == 0.0
}

pub(super) fn has_indices(grid: &Grid) -> bool {
    grid.cells.ncols() == 3 && grid.cells.slice(s![.., ..2]).iter().all(|&cell| is_index(cell))
}

/// Whether the grid can hardly be anything else. Up to three rows may be a damaged small block,
/// and a first column that only rises may be a table's index with rows lost.
pub(super) fn are_evident(grid: &Grid) -> bool {
    if grid.cells.nrows() <= 3 || !has_indices(grid) {
        return false;
    }
    let indices = grid.cells.slice(s![.., ..2]);
    let used: HashSet<usize> = indices.iter().map(|&index| index as usize).collect();
    let first = usize::from(!used.contains(&0));
    let uses_every_index = (first..first + used.len()).all(|index| used.contains(&index));
    uses_every_index && !indices.column(0).iter().is_sorted_by(|above, below| above < below)
}

/// Whether the rows list a whole diagonal, or only entries of the band that are not 0. Columns of
/// small whole numbers often make valid triplets, but hardly ever these.
fn are_convincing(grid: &Grid) -> bool {
    let indices = grid.cells.slice(s![.., ..2]);
    let (least, most) = indices.fold((1.0, 0.0), |(a, b), &x| (x.min(a), x.max(b)));
    let is_whole = |distance: f64| {
        let on_it = indices.rows().into_iter().filter(|pair| (pair[0] - pair[1]).abs() == distance);
        let starts = HashSet::<u64>::from_iter(on_it.map(|pair| pair[0].min(pair[1]) as u64));
        starts.len() as f64 == most - least + 1.0 - distance
    };
    let is_nonzero = |row| size(grid.value(row, 2)) > 0.0;
    let is_in_band = |row| (indices[[row, 0]] - indices[[row, 1]]).abs() <= 1.0;
    let mut rows = 0..grid.cells.nrows();
    rows.clone().all(|row| is_in_band(row) && is_nonzero(row))
        || (rows.any(is_nonzero) && (is_whole(0.0) || is_whole(1.0)))
}

/// The note on triplets that were not asked for, unless they are convincing.
pub(super) fn note_if_doubtful(grid: &Grid) -> Option<String> {
    let note = "the rows were read as `row column value`, and entries not listed as 0";
    (!are_convincing(grid)).then(|| note.into())
}

/// Indices count from 0 if one is 0. Unless `order` is stated, the largest one gives it.
pub(super) fn read(grid: &Grid, order: Option<usize>, options: &Options) -> Result<Matrix, Fault> {
    let first = usize::from(!grid.cells.slice(s![.., ..2]).iter().any(|&index| index == 0.0));
    let index = |at, column| {
        let (value, line) = (grid.filled(at, column)?, grid.line(at, column));
        if !is_index(value) {
            return Err(Fault::at(line, format!("{value} is not the index of a row or column")));
        }
        let needed = check_order(value + 1.0 - first as f64, line)?;
        match order.filter(|&n| n < needed) {
            Some(n) => Err(Fault::at(
                line,
                format!("the index {value}, counted from {first}, is beyond the order {n}"),
            )),
            None => Ok(needed - 1),
        }
    };
    let entry = |at| {
        let (row, column) = (index(at, 0)?, index(at, 1)?);
        Ok(Entry { row, column, value: grid.entry(at, 2)?, line: grid.line(at, 2) })
    };
    let entries = (0..grid.cells.nrows()).map(entry).collect::<Result<Vec<_>, Fault>>()?;
    let used = entries.iter().map(|entry| entry.row.max(entry.column) + 1).max();
    let n = order.or(used).unwrap_or(0);
    let is_triangle = entries.iter().all(|entry| entry.row >= entry.column)
        || entries.iter().all(|entry| entry.row <= entry.column);
    let is_mirrored = is_triangle || (options.all_kinds && go_round(&entries, n));
    square::of_entries(n, &entries, is_mirrored, grid.epsilon, options)
}

/// Whether each bond of a ring is listed once, as `i, i + 1 mod n` or all the other way round.
fn go_round(entries: &[Entry], n: usize) -> bool {
    let is_step = |from: usize, to: usize| to == from || to == (from + 1) % n;
    n >= 3
        && (entries.iter().all(|entry| is_step(entry.row, entry.column))
            || entries.iter().all(|entry| is_step(entry.column, entry.row)))
}
