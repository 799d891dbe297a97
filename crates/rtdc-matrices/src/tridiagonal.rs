use ndarray::Array2;

/// A real symmetric tridiagonal matrix.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Tridiagonal {
    /// The n diagonal entries.
    pub d: Vec<f64>,
    /// The n − 1 off-diagonal entries (none for n = 0).
    pub e: Vec<f64>,
}

impl Tridiagonal {
    /// The order n.
    pub fn order(&self) -> usize {
        self.d.len()
    }

    /// The matrix with all n² entries written out.
    pub fn to_dense(&self) -> Array2<f64> {
        Array2::from_shape_fn((self.order(), self.order()), |(i, j)| match i.abs_diff(j) {
            0 => self.d[i],
            1 => self.e[i.min(j)],
            _ => 0.0,
        })
    }
}
