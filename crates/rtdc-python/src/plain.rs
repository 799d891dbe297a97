//! Lists that plainly hold no masked array. Searching them in Python would slow every call.

use numpy::{IntoPyArray, PyArrayDyn};
use pyo3::prelude::*;
use pyo3::types::{PyFloat, PyFrozenSet, PyInt, PyList, PyTuple};
use rtdc::ndarray::ArrayD;

/// A list of floats and ints, or of equally long such lists, as doubles. One pass both searches
/// and converts, which is quicker than NumPy's conversion alone.
#[pyfunction]
pub fn float_array<'py>(value: &Bound<'py, PyAny>) -> Option<Bound<'py, PyArrayDyn<f64>>> {
    let list = value.cast_exact::<PyList>().ok()?;
    let first = list.iter().next()?;
    let width = first.cast_exact::<PyList>().ok().map(|row| row.len());
    let mut entries = Vec::new();
    entries.try_reserve_exact(list.len().checked_mul(width.unwrap_or(1))?).ok()?;
    let mut append = |row: &Bound<'_, PyList>| {
        row.iter().try_for_each(|item| double(&item).map(|x| entries.push(x)))
    };
    let array = if let Some(width) = width {
        for row in list {
            append(row.cast_exact::<PyList>().ok().filter(|row| row.len() == width)?)?;
        }
        ArrayD::from_shape_vec(&[list.len(), width][..], entries)
    } else {
        append(list)?;
        ArrayD::from_shape_vec(&[list.len()][..], entries)
    };
    Some(array.ok()?.into_pyarray(value.py()))
}

fn double(item: &Bound<'_, PyAny>) -> Option<f64> {
    if item.is_exact_instance_of::<PyInt>() {
        return item.extract::<i64>().ok().map(|whole| whole as f64);
    }
    item.cast::<PyFloat>().ok().map(|float| float.value())
}

/// Whether `value` holds only objects of exactly these `types`, in up to `depth` levels of lists
/// and tuples.
#[pyfunction]
pub fn holds_only(value: &Bound<'_, PyAny>, types: &Bound<'_, PyFrozenSet>, depth: usize) -> bool {
    // Most lists hold one type, which is then looked up once.
    let mut known = value.py().get_type::<PyInt>().as_type_ptr();
    search(value, depth, &mut |leaf| {
        if leaf.get_type_ptr() != known && types.contains(leaf.get_type()).unwrap_or(false) {
            known = leaf.get_type_ptr();
        }
        leaf.get_type_ptr() == known
    })
}

fn search(
    value: &Bound<'_, PyAny>,
    depth: usize,
    is_plain: &mut impl FnMut(&Bound<'_, PyAny>) -> bool,
) -> bool {
    if let Ok(list) = value.cast_exact::<PyList>() {
        depth > 0 && list.iter().all(|item| search(&item, depth - 1, is_plain))
    } else if let Ok(tuple) = value.cast_exact::<PyTuple>() {
        depth > 0 && tuple.iter().all(|item| search(&item, depth - 1, is_plain))
    } else {
        is_plain(value)
    }
}
