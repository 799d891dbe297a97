//! `--check`: the residual and the orthogonality of the selected eigenpairs.

use rtdc_matrices::accuracy::Accuracy;
use serde_json::{Value, json};

use crate::failure::{Failure, Result};
use crate::measures::worse;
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

    /// Takes in the measures of one block of vectors.
    pub fn record(&mut self, block: Accuracy) {
        self.residual = worse(self.residual, block.residual);
        self.orthogonality = worse(self.orthogonality, block.orthogonality);
        self.has_measured = true;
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
    pub fn report(&self, seconds: f64, matrix: &str) -> Result<()> {
        if !self.has_measured {
            output::tell("nothing was selected, so nothing was checked");
            return Ok(());
        }
        let limit = (self.limit * 1000.0).round() / 1000.0;
        output::tell(format_args!("residual       {:.1} ε‖{matrix}‖", self.residual));
        output::tell(format_args!("orthogonality  {:.1} ε", self.orthogonality));
        output::tell(format_args!("time           {:.3} ms", seconds * 1e3));
        if !self.has_passed() {
            return Err(Failure::Check(format!("check failed: the limit for both is {limit}")));
        }
        output::tell(format_args!("check passed: the limit for both is {:.1}", self.limit));
        Ok(())
    }
}
