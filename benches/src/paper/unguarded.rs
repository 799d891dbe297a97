//! How far from orthogonal the direct eigenvectors of one merge are when nothing checks them.

use anyhow::Result;
use ndarray::Array2;
use rtdc_core::Context;
use rtdc_core::options::Options;
use rtdc_core::rank_two::{Purpose, RankTwo};
use rtdc_matrices::{Family, Tridiagonal, accuracy};
use rtdc_ref::Lapack;

use super::laplacian;
use crate::console::{Sheet, score};

const SIDES: [usize; 6] = [3, 5, 10, 20, 30, 40];
const FAMILIES: [Family; 3] = [Family::Legendre, Family::Goe, Family::GluedWilkinson];

pub fn run(lapack: &'static Lapack) -> Result<()> {
    let mut sheet = Sheet::new(
        "Orthogonality of one unguarded direct merge, in ε (the guard's estimate; the bar)",
        ["n", "laplacian"].into_iter().chain(FAMILIES.map(Family::name)),
    );
    for side in SIDES {
        let mut row = vec![(side * side).to_string()];
        for matrix in [laplacian(lapack, side)?]
            .into_iter()
            .chain(FAMILIES.map(|family| family.matrix(side * side)))
        {
            let [found, estimate] = orthogonality(&TopMerge::of(&matrix)?.deflated()).map(score);
            row.push(format!("{found} ({estimate}; {:.0})", lapack.bar(&matrix)?.orthogonality));
        }
        sheet.rows.push(row);
    }
    sheet.print();
    Ok(())
}

/// The rank-two update that joins the solved thirds of a matrix, as in section 2 of the paper.
pub struct TopMerge {
    pub d: Vec<f64>,
    terms: [(f64, Vec<f64>); 2],
}

impl TopMerge {
    pub fn of(matrix: &Tridiagonal) -> Result<Self> {
        let n = matrix.order();
        let ends = [0, n / 3, 2 * n / 3, n];
        let betas = [matrix.e[ends[1] - 1], matrix.e[ends[2] - 1]];
        let (mut d, mut v) = (matrix.d.clone(), [vec![0.0; n], vec![0.0; n]]);
        for (cut, beta) in ends[1..].iter().zip(betas) {
            d[cut - 1] -= beta;
            d[*cut] -= beta;
        }
        for part in 0..3 {
            let rows = ends[part]..ends[part + 1];
            let eigen =
                rtdc::eigh_tridiagonal(&d[rows.clone()], &matrix.e[rows.start..rows.end - 1])?;
            d[rows.clone()].copy_from_slice(&eigen.values.to_vec());
            // The first row meets the cut above the part, and the last row the cut below it.
            for (cut, row) in [(part.wrapping_sub(1), 0), (part, rows.len() - 1)] {
                if let Some(v) = v.get_mut(cut) {
                    v[rows.clone()].copy_from_slice(&eigen.vectors.row(row).to_vec());
                }
            }
        }
        let [first, second] = v;
        Ok(Self { d, terms: [(betas[0], first), (betas[1], second)] })
    }

    pub fn terms(&self) -> [(f64, &[f64]); 2] {
        self.terms.each_ref().map(|(beta, v)| (*beta, &v[..]))
    }

    pub fn deflated(&self) -> RankTwo {
        RankTwo::new(&self.d, self.terms())
    }
}

/// The orthogonality of the direct vectors by a full product, and as the guard estimates it.
fn orthogonality(update: &RankTwo) -> [f64; 2] {
    let (options, k) = (Options::default(), update.undeflated.len());
    let context = Context::new(&options, None);
    let vectors = update.vectors(&update.roots(Purpose::Vectors, context), context);
    let mut dense = Array2::zeros((k, k));
    rtdc_core::with_simd!(options.tuning.arch, |simd| {
        for ((i, j), entry) in dense.indexed_iter_mut() {
            *entry = vectors.entry(simd, i, j);
        }
    });
    [accuracy::orthogonality(&dense), vectors.defects(context).orthogonality]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_top_merge_has_the_spectrum_of_the_matrix() {
        let (matrix, exact) = (Family::Toeplitz.matrix(50), Family::Toeplitz.spectrum(50).unwrap());
        let values = TopMerge::of(&matrix)
            .unwrap()
            .deflated()
            .eigenvalues(Context::new(&Options::default(), None));
        assert!(accuracy::eigenvalue_error(&matrix, &values, &exact) < 10.0);
    }
}
