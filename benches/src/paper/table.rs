//! Table 1: `R = ‖AQ − QΛ‖ / (n ε ‖A‖)` and `O = ‖I − QᵀQ‖ / (n ε)`, in the 2-norm.

use anyhow::{Result, ensure};
use ndarray::{Array1, Array2};
use rtdc::{Method, Solver};
use rtdc_matrices::Tridiagonal;
use rtdc_ref::Lapack;

use super::{METHODS, laplacian, solve, three_way_merges};
use crate::console::{Sheet, say};

const SIDES: [usize; 4] = [3, 5, 10, 20];
/// The paper's R and O for each side.
#[expect(clippy::approx_constant, reason = "0.318 is a measurement, not 1/π")]
const PUBLISHED: [(&str, [[f64; 2]; 4]); 3] = [
    ("published QR", [[0.212, 0.391], [0.202, 0.292], [0.260, 0.269], [0.235, 0.081]]),
    ("published Cuppen", [[0.123, 0.334], [0.226, 0.411], [0.199, 0.163], [0.177, 0.075]]),
    ("published rank two", [[0.226, 0.156], [0.224, 0.174], [0.190, 0.113], [0.318, 0.068]]),
];
/// With the usual leaves, n = 9 would never reach a merge. These split it once, as the paper does.
pub const LEAF_SIZE: usize = 4;
/// Every published figure is below this.
const LIMIT: f64 = 0.5;

/// Prints the table, and returns whether all our figures are below the limit.
pub fn run(lapack: &'static Lapack, leaf_size: usize) -> Result<bool> {
    let matrices = SIDES.iter().map(|&side| laplacian(lapack, side)).collect::<Result<Vec<_>>>()?;
    let header =
        ["solver".into()].into_iter().chain(SIDES.map(|side| format!("n = {}", side * side)));
    let mut sheet = Sheet::new("Table 1: R / O on the reduced 2-D Laplacian", header);
    let mut add = |name: &str, scores: &[[f64; 2]]| {
        let cells = scores.iter().map(|[r, o]| format!("{r:.3} / {o:.3}"));
        sheet.rows.push([name.into()].into_iter().chain(cells).collect());
    };
    PUBLISHED.iter().for_each(|(name, scores)| add(name, scores));

    let by_qr = |matrix: &Tridiagonal| {
        let eigen = lapack.dsteqr(&matrix.d, &matrix.e)?;
        measure(lapack, matrix, &eigen.values, &eigen.vectors)
    };
    add("QR (dsteqr)", &matrices.iter().map(by_qr).collect::<Result<Vec<_>>>()?);

    let (mut passed, mut direct) = (true, Vec::new());
    for method in METHODS {
        let mut scores = Vec::new();
        for matrix in &matrices {
            let (values, vectors, stats) =
                solve(&Solver::new().method(method).leaf_size(leaf_size), matrix)?;
            let three_way = three_way_merges(&stats);
            let merges = if method == Method::Cuppen { stats.rank_one_merges } else { three_way };
            ensure!(merges > 0, "{method:?} made no merge of its kind at n = {}", matrix.order());
            if method == Method::RankTwoDirect {
                direct.push(format!("{} of {three_way}", stats.direct_merges));
            }
            scores.push(measure(lapack, matrix, &values, &vectors)?);
        }
        passed &= scores.as_flattened().iter().all(|&score| score < LIMIT);
        add(&format!("{method:?}"), &scores);
    }
    sheet.rows.push([vec!["merges that stayed direct".into()], direct].concat());
    sheet.print();
    say(format_args!(
        "\nEvery R and O of rtdc is below {LIMIT}: {}",
        if passed { "yes" } else { "NO" }
    ));
    Ok(passed)
}

fn measure(
    lapack: &'static Lapack,
    matrix: &Tridiagonal,
    values: &Array1<f64>,
    vectors: &Array2<f64>,
) -> Result<[f64; 2]> {
    let norm = |a: Array2<f64>| -> Result<f64> {
        Ok(lapack.dsyevd(a.t().dot(&a).view())?.values[a.nrows() - 1].sqrt())
    };
    let (dense, unit) = (matrix.to_dense(), matrix.order() as f64 * f64::EPSILON);
    let n = matrix.order();
    let misfit = |(i, j): (usize, usize)| {
        let row = (i.saturating_sub(1)..n.min(i + 2)).map(|k| (dense[[i, k]], vectors[[k, j]]));
        exact_dot(row.chain([(-values[j], vectors[[i, j]])]))
    };
    let overlap = |(i, j): (usize, usize)| {
        exact_dot(
            (0..n).map(|k| (vectors[[k, i]], vectors[[k, j]])).chain([(-1.0, f64::from(i == j))]),
        )
    };
    let residual = norm(Array2::from_shape_fn((n, n), misfit))? / norm(dense)?;
    let orthogonality = norm(Array2::from_shape_fn((n, n), overlap))?;
    Ok([residual / unit, orthogonality / unit])
}

/// A dot product in twice the working precision. At n = 9 the limit is 4.5 ε, so the rounding of a
/// plain one would be a good part of the figure.
fn exact_dot(pairs: impl Iterator<Item = (f64, f64)>) -> f64 {
    let (mut sum, mut lost) = (0.0, 0.0);
    for (a, b) in pairs {
        let (product, before) = (a * b, sum);
        sum += product;
        let added = sum - before;
        lost += a.mul_add(b, -product) + ((before - (sum - added)) + (product - added));
    }
    sum + lost
}

#[cfg(test)]
mod tests {
    use super::*;

    /// At n = 9 the limit is so near rounding that the CPU can decide; the command reports it.
    #[test]
    fn our_methods_score_as_the_published_ones_do() {
        let lapack = Lapack::system().unwrap();
        for matrix in [5, 10].map(|side| laplacian(lapack, side).unwrap()) {
            for solver in METHODS.map(|method| Solver::new().method(method).leaf_size(LEAF_SIZE)) {
                let (values, vectors, _) = solve(&solver, &matrix).unwrap();
                let scores = measure(lapack, &matrix, &values, &vectors).unwrap();
                assert!(scores.iter().all(|&score| score < LIMIT), "{solver:?}: {scores:?}");
            }
        }
    }

    #[test]
    fn the_measures_are_two_norms() {
        let matrix = Tridiagonal { d: vec![1.0, 4.0], e: vec![0.0] };
        let vectors = ndarray::array![[1.0, 0.0], [0.0, 2.0]];
        let scores =
            measure(Lapack::system().unwrap(), &matrix, &ndarray::array![2.0, 5.0], &vectors);
        assert_eq!(scores.unwrap().map(|score| score * 2.0 * f64::EPSILON), [0.5, 3.0]);
    }
}
