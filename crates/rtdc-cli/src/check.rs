//! `--check`: the residual and the orthogonality of the selected eigenpairs.

use std::ops::Range;

use rtdc::ndarray::{ArrayView1, ArrayView2, s};
use rtdc_matrices::accuracy;
use rtdc_matrices::files::Matrix;
use serde_json::{Value, json};

use crate::eigenpairs::{Eigenpairs, Source};
use crate::failure::{Failure, Result};
use crate::output;

pub struct Check {
    residual: f64,
    orthogonality: f64,
    limit: f64,
    has_measured: bool,
}

impl Check {
    pub fn new(n: usize, limit: Option<f64>) -> Self {
        // Both measures are 2-norms of n rounding errors, which grow as √n. The constant covers
        // the deflation tolerance and small n.
        let limit = limit.unwrap_or(100.0 + 10.0 * (n as f64).sqrt());
        Self { residual: 0.0, orthogonality: 0.0, limit, has_measured: false }
    }

    /// Takes in `vectors`, which are the part `block` of those `selected`.
    pub fn measure(
        &mut self,
        matrix: &Matrix,
        pairs: &Eigenpairs,
        vectors: ArrayView2<f64>,
        block: &Range<usize>,
    ) -> Result<()> {
        let (values, selected) = (pairs.values.slice(s![pairs.places(block)]), &pairs.selected);
        let residual = match (matrix, &pairs.source) {
            (Matrix::Tridiagonal(t), _) => accuracy::residual(t, values.view(), vectors.view()),
            (Matrix::Dense(a), Source::Whole(all)) => {
                dense_residual(a.view(), all.values.view(), values, vectors)
            }
            _ => unreachable!("the matrix was solved"),
        };
        let orthogonality = match &pairs.source {
            // The other blocks are not in memory, but the factored form can still multiply by Zᵀ.
            Source::Factored(factored) if block != selected => {
                let mut products = factored.apply_transpose(vectors)?;
                products.slice_mut(s![block.clone(), ..]).diag_mut().mapv_inplace(|x| x - 1.0);
                longest_column(products.slice(s![selected.clone(), ..])) / f64::EPSILON
            }
            _ => accuracy::orthogonality(vectors),
        };
        self.residual = worse(self.residual, residual);
        self.orthogonality = worse(self.orthogonality, orthogonality);
        self.has_measured = true;
        Ok(())
    }

    fn has_passed(&self) -> bool {
        self.residual <= self.limit && self.orthogonality <= self.limit
    }

    pub fn to_json(&self) -> Value {
        let Self { residual, orthogonality, limit, .. } = self;
        let passed = self.has_passed();
        json!({ "residual": residual, "orthogonality": orthogonality, "limit": limit, "passed": passed })
    }

    /// Prints the figures on standard error, and fails if one is above the limit.
    pub fn report(&self, seconds: f64) -> Result<()> {
        if !self.has_measured {
            output::tell("nothing was selected, so nothing was checked");
            return Ok(());
        }
        let limit = (self.limit * 1000.0).round() / 1000.0;
        output::tell(format_args!("residual       {:.1} ε‖T‖", self.residual));
        output::tell(format_args!("orthogonality  {:.1} ε", self.orthogonality));
        output::tell(format_args!("time           {:.3} ms", seconds * 1e3));
        if !self.has_passed() {
            return Err(Failure::Check(format!("check failed: the limit for both is {limit}")));
        }
        output::tell(format_args!("check passed: the limit for both is {:.1}", self.limit));
        Ok(())
    }
}

/// The larger one, where NaN counts as infinity.
fn worse(so_far: f64, next: f64) -> f64 {
    if next.is_nan() { f64::INFINITY } else { so_far.max(next) }
}

fn longest_column(a: ArrayView2<f64>) -> f64 {
    a.columns().into_iter().map(|column| column.dot(&column).sqrt()).fold(0.0, worse)
}

/// maxⱼ ‖A zⱼ − λⱼ zⱼ‖ / (ε ‖A‖), on A / ‖A‖ so that no square leaves the range of `f64`.
fn dense_residual(
    a: ArrayView2<f64>,
    spectrum: ArrayView1<f64>,
    values: ArrayView1<f64>,
    vectors: ArrayView2<f64>,
) -> f64 {
    let norm = spectrum.fold(f64::MIN_POSITIVE, |norm, value| norm.max(value.abs()));
    let errors = (&a / norm).dot(&vectors) - &vectors * &(&values / norm);
    longest_column(errors.view()) / f64::EPSILON
}
