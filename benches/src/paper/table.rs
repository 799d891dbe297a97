//! Table 1: `R = ‖AQ − QΛ‖ / (n ε ‖A‖)` and `O = ‖I − QᵀQ‖ / (n ε)`, in the 2-norm.

use anyhow::{Result, ensure};
use ndarray::{Array1, Array2};
use rtdc::plumbing::Tune;
use rtdc::{Method, Solver};
use rtdc_matrices::Tridiagonal;
use rtdc_ref::Lapack;

use super::{METHODS, laplacian, scaled_laplacian, solve, three_way_merges};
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
/// At n = 9 the limit is 4.5 ε, and rounding alone takes any solver across it, LAPACK's QR too. So
/// that order is judged on this many scalings of its matrix.
const SCALINGS: usize = 1001;

/// Prints the table, and returns whether our methods are as accurate as the published ones.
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

    add(
        "QR (dsteqr)",
        &matrices.iter().map(|matrix| score_qr(lapack, matrix)).collect::<Result<Vec<_>>>()?,
    );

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
        passed &= scores[1..].as_flattened().iter().all(|&score| score < LIMIT);
        add(&format!("{method:?}"), &scores);
    }
    sheet.rows.push([vec!["merges that stayed direct".into()], direct].concat());
    sheet.print();
    say(format_args!("\nFrom n = 25, every R and O of rtdc is below {LIMIT}: {}", answer(passed)));
    Ok(run_scalings(lapack, leaf_size)? && passed)
}

fn answer(holds: bool) -> &'static str {
    if holds { "yes" } else { "NO" }
}

fn run_scalings(lapack: &'static Lapack, leaf_size: usize) -> Result<bool> {
    let title = format!("n = 9 under {SCALINGS} scalings: R / O");
    let header = ["solver".into(), "median".into(), "worst".into(), format!("share from {LIMIT}")];
    let mut sheet = Sheet::new(&title, header);
    let (qr, mut passed) = (Spread::of(lapack, |matrix| score_qr(lapack, matrix))?, true);
    sheet.rows.push(qr.row("QR (dsteqr)".into()));
    for method in METHODS {
        let solver = Solver::new().method(method).leaf_size(leaf_size);
        let spread = Spread::of(lapack, |matrix| score(lapack, &solver, matrix))?;
        passed &= spread.matches(&qr);
        sheet.rows.push(spread.row(format!("{method:?}")));
    }
    sheet.print();
    say(format_args!(
        "\nEvery median of rtdc is below {LIMIT}, and every worst below twice QR's: {}",
        answer(passed)
    ));
    Ok(passed)
}

/// One solver's R and O over the scalings at n = 9, each ascending.
struct Spread([Vec<f64>; 2]);

impl Spread {
    fn of(
        lapack: &'static Lapack,
        score: impl Fn(&Tridiagonal) -> Result<[f64; 2]>,
    ) -> Result<Self> {
        let scales = (0..SCALINGS).map(|step| 1.0 + step as f64 / SCALINGS as f64);
        let scores = scales.map(|scale| score(&scaled_laplacian(lapack, SIDES[0], scale)?));
        let scores = scores.collect::<Result<Vec<_>>>()?;
        Ok(Self([0, 1].map(|which| {
            let mut sorted = Vec::from_iter(scores.iter().map(|both| both[which]));
            sorted.sort_by(f64::total_cmp);
            sorted
        })))
    }

    fn matches(&self, qr: &Self) -> bool {
        let (median, worst) = (SCALINGS / 2, SCALINGS - 1);
        self.0
            .iter()
            .zip(&qr.0)
            .all(|(ours, qr)| ours[median] < LIMIT && ours[worst] < 2.0 * qr[worst])
    }

    fn row(&self, name: String) -> Vec<String> {
        let [r, o] = &self.0;
        let at = |rank: usize| format!("{:.3} / {:.3}", r[rank], o[rank]);
        let share = |all: &[f64]| 100 * all.iter().filter(|&&x| x >= LIMIT).count() / SCALINGS;
        vec![name, at(SCALINGS / 2), at(SCALINGS - 1), format!("{}% / {}%", share(r), share(o))]
    }
}

fn score_qr(lapack: &'static Lapack, matrix: &Tridiagonal) -> Result<[f64; 2]> {
    let eigen = lapack.dsteqr(&matrix.d, &matrix.e)?;
    measure(lapack, matrix, &eigen.values, &eigen.vectors)
}

fn score(lapack: &'static Lapack, solver: &Solver, matrix: &Tridiagonal) -> Result<[f64; 2]> {
    let (values, vectors, _) = solve(solver, matrix)?;
    measure(lapack, matrix, &values, &vectors)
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

    #[test]
    fn our_methods_score_as_the_published_ones_do() {
        let lapack = Lapack::system().unwrap();
        for matrix in [5, 10].map(|side| laplacian(lapack, side).unwrap()) {
            for solver in METHODS.map(|method| Solver::new().method(method).leaf_size(LEAF_SIZE)) {
                let scores = score(lapack, &solver, &matrix).unwrap();
                assert!(scores.iter().all(|&score| score < LIMIT), "{solver:?}: {scores:?}");
            }
        }
        assert!(run_scalings(lapack, LEAF_SIZE).unwrap());
    }

    #[test]
    fn vectors_that_are_two_epsilon_too_long_do_not_match() {
        let lapack = Lapack::system().unwrap();
        let spoiled = |matrix: &Tridiagonal| {
            let (values, vectors, _) = solve(&Solver::new().leaf_size(LEAF_SIZE), matrix)?;
            measure(lapack, matrix, &values, &(vectors * (1.0 + 2.0 * f64::EPSILON)))
        };
        let qr = Spread::of(lapack, |matrix| score_qr(lapack, matrix)).unwrap();
        assert!(!Spread::of(lapack, spoiled).unwrap().matches(&qr));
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
