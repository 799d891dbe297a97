//! NumPy's `.npy`: a table of diagonals or a square matrix.

use ndarray::{ArrayView2, ShapeBuilder};
use num_complex::Complex64;

use super::array::Array;
use super::assemble::{typed, zeros};
use super::error::Fault;
use super::grid::Grid;
use super::layout::Block;
use super::{Layout, Matrix, Options};

pub(super) fn parse(
    bytes: &[u8],
    options: &Options,
    notes: &mut Vec<String>,
) -> Result<Matrix, Fault> {
    let array = Array::open(bytes, bytes.len() as u64)?;
    let &[rows, columns] = array.shape() else {
        let shape = array.shape();
        return Err(Fault::new(format!("the array has shape {shape:?}, not n × 2 or n × n")));
    };
    let (count, is_complex) = ((rows * columns) as usize, array.is_complex());
    let shape = (rows as usize, columns as usize).set_f(array.is_fortran());
    let epsilon = array.epsilon();
    let (mut real, mut imaginary) = (zeros(count)?, zeros(if is_complex { count } else { 0 })?);
    array.read_into(&mut real, &mut imaginary)?;
    let view = |parts| ArrayView2::from_shape(shape, parts).expect("one part for each entry");
    let (cells, imaginary) = (view(&real), is_complex.then(|| view(&imaginary)));
    let position = |row: usize, column: usize| format!("row {}, column {}", row + 1, column + 1);
    Grid::of_array(cells, imaginary, epsilon, position, |grid| {
        // This is how `write_tridiagonal` stores order 2 when the square would be ambiguous.
        let is_own_table =
            cells.dim() == (2, 2) && (0..2).all(|k| grid.value(1, k) == Complex64::ZERO);
        let layout = options.layout.or(is_own_table.then_some(Layout::Table));
        typed(Block::bare(grid).read(&Options { layout, ..options.clone() }, notes)?, is_complex)
    })
}
