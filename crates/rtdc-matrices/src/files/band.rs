//! Diagonals stored as rows, where nothing but the padding shows which is the main one.

use super::diagonals::{self, Source};
use super::error::Fault;
use super::grid::Grid;
use super::{Layout, Matrix, Options, Padding, Side, bidiagonal};

/// Reads SciPy's band storage: the upper diagonal and the main one, or with --periodic the lower one too.
pub(super) fn read_upper(
    grid: &Grid,
    options: &Options,
    notes: &mut Vec<String>,
) -> Result<Matrix, Fault> {
    let table = grid.transposed();
    if table.cells.ncols() == 3 {
        return diagonals::of_three(&table, options).map(diagonals::conjugated);
    }
    // SciPy never looks at the first cell, so it may hold any number.
    if options.padding.is_none() && !options.periodic && !Padding::First.fits(&table, 0) {
        if Padding::Last.fits(&table, 0) {
            let cause = "the upper diagonal ends as padding does, but should start so. \
                If its first cell is no entry, as in SciPy, pass --padding first. \
                If its last cell is no entry, pass --padding last";
            return Err(Fault::doubt(grid.line(0, 0), cause));
        }
        notes.push("the first cell of the upper diagonal is padding and was ignored".into());
    }
    let options = Options { padding: options.padding.or(Some(Padding::First)), ..options.clone() };
    let matrix = diagonals::of_two(&table, [1, 0], Source::Names, &options, notes)?;
    Ok(bidiagonal::placed(diagonals::conjugated(matrix), Some(Side::Upper), &options))
}

/// The layouts that two or three rows may have, each with the sentence that says when it holds.
pub(super) fn advice(grid: &Grid) -> Vec<(Layout, &'static str)> {
    let table = grid.transposed();
    let sentences = match table.cells.ncols() {
        2 => {
            let [first, second] = [0, 1].map(|row| diagonals::is_padded(&table, row));
            [
                (second || !first)
                    .then_some("If the first row is the diagonal, pass --layout rows"),
                (first || !second).then_some(diagonals::UPPER_BAND),
            ]
        }
        // Swapping the outer rows conjugates the matrix.
        _ if grid.imaginary.is_some_and(|parts| parts.iter().any(|&part| part != 0.0)) => [
            Some("If the rows are the lower, main and upper diagonal, pass --layout rows"),
            Some("If the upper one comes first, as in SciPy, pass --layout upper-band"),
        ],
        _ => [Some("If the diagonal is the middle row, pass --layout rows"), None],
    };
    let offers = [Layout::Rows, Layout::UpperBand].into_iter().zip(sentences);
    offers.filter_map(|(layout, sentence)| Some((layout, sentence?))).collect()
}
