use rtdc_matrices::accuracy::{self, Accuracy};
use rtdc_matrices::{Tridiagonal, bidiagonal};

use crate::{Error, Lapack, Workspace};

/// The scores beyond which a result of order `n` is wrong, not merely less accurate: the 50 n ε that
/// LAPACK's own tests allow.
pub fn soundness_limit(n: usize) -> Accuracy {
    let limit = 50.0 * n.max(1) as f64;
    Accuracy::new(limit, limit)
}

impl Lapack {
    /// The accuracy bar for this matrix: twice dstedc's scores, plus 20.
    ///
    /// dsteqr stands in where dstedc fails or exceeds [`soundness_limit`], since a wrong reference
    /// would let anything pass.
    pub fn bar(&'static self, matrix: &Tridiagonal) -> Result<Accuracy, Error> {
        let mut workspace = Workspace::new(self);
        for routine in [Workspace::dstedc, Workspace::dsteqr] {
            match routine(&mut workspace, &matrix.d, &matrix.e) {
                Err(Error::Failed { .. }) => continue,
                outcome => outcome?,
            }
            let score = accuracy::measure(matrix, workspace.values(), workspace.vectors());
            if score.meets(soundness_limit(matrix.order())) {
                return Ok(score.bar());
            }
        }
        Err(Error::NoBar)
    }

    /// The same for the singular triplets of the upper bidiagonal matrix with these entries, from dbdsdc.
    pub fn bidiagonal_bar(&'static self, matrix: &Tridiagonal) -> Result<Accuracy, Error> {
        let (mut workspace, n) = (Workspace::new(self), matrix.order());
        workspace.dbdsdc(&matrix.d, &matrix.e)?;
        let score =
            bidiagonal::measure(matrix, workspace.values(), workspace.singular_vectors(), n);
        score.meets(soundness_limit(n)).then(|| score.bar()).ok_or(Error::NoBar)
    }
}
