//! The claim that the rank-two method is twice as fast as Cuppen's, and where its equation pays.

use std::hint::black_box;
use std::time::{Duration, Instant};

use anyhow::Result;
use ndarray::{Array1, Array2, ShapeBuilder};
use rtdc::plumbing::Tune;
use rtdc::{Error, Method, Solver};
use rtdc_core::Context;
use rtdc_core::options::Options;
use rtdc_core::rank_one::Updates;
use rtdc_core::tuning::Tuning;
use rtdc_matrices::{Family, Tridiagonal};

use super::unguarded::TopMerge;
use super::{METHODS, solve};
use crate::console::{Sheet, duration, figure};

/// The largest order in the paper, and one at which cubic terms dominate.
const ORDERS: [usize; 2] = [400, 1500];

fn method_names() -> impl Iterator<Item = String> {
    METHODS.iter().map(|method| format!("{method:?}"))
}

/// Product flops with full recursion, and how often the direct method stays direct.
pub fn count_work() -> Result<()> {
    let (n, cube) = (ORDERS[1], (ORDERS[1] as f64).powi(3));
    let header = ["matrix".into()]
        .into_iter()
        .chain(method_names())
        .chain(["merges that stayed direct".into()]);
    let mut sheet =
        Sheet::new(format!("Flops in the eigenvector products over n³, n = {n}"), header);
    for family in [Family::Legendre, Family::Goe, Family::Toeplitz, Family::Uniform] {
        let (mut row, mut direct) = (vec![family.name().to_owned()], String::new());
        for method in METHODS {
            let (_, _, stats) = solve(&Solver::new().method(method), &family.matrix(n))?;
            row.push(figure(stats.product_flops as f64 / cube));
            if method == Method::RankTwoDirect {
                direct = format!(
                    "{} of {}",
                    stats.direct_merges,
                    stats.direct_merges + stats.direct_fallbacks
                );
            }
        }
        row.push(direct);
        sheet.rows.push(row);
    }
    sheet.print();
    Ok(())
}

/// The best time of `work` with each solver. They take turns for at least `patience`.
fn race<S>(
    solvers: &[S],
    patience: Duration,
    mut work: impl FnMut(&S) -> Result<(), Error>,
) -> Result<Vec<f64>> {
    let (start, mut best) = (Instant::now(), vec![f64::INFINITY; solvers.len()]);
    for _ in (0..).take_while(|&round| round < 3 || start.elapsed() < patience) {
        for (solver, best) in solvers.iter().zip(&mut best) {
            let start = Instant::now();
            work(solver)?;
            *best = best.min(start.elapsed().as_secs_f64());
        }
    }
    Ok(best)
}

/// A leaf size that holds half of `order` rows. A whole block may be half as large again and still be a leaf.
fn one_split_leaf(order: usize) -> usize {
    3 * order / 5
}

pub fn time_claim() -> Result<()> {
    let header = ["splits", "result", "n"].map(String::from).into_iter().chain(method_names());
    let mut sheet =
        Sheet::new("Cuppen's time and each method's speed over it: Legendre, one thread", header);
    for (one_split, vectors) in [(true, false), (true, true), (false, false), (false, true)] {
        for n in ORDERS {
            let Tridiagonal { d, e } = Family::Legendre.matrix(n);
            let leaf_size = if one_split { one_split_leaf(n) } else { Tuning::default().leaf_size };
            let solvers = METHODS.map(|method| Solver::new().method(method).leaf_size(leaf_size));
            let (mut values, mut z) = (Array1::zeros(n), Array2::zeros((n, n).f()));
            let times =
                race(&solvers, Duration::from_secs(1), |solver| match (vectors, one_split) {
                    (true, _) => {
                        solver.eigh_into(&d, &e, values.view_mut(), z.view_mut()).map(drop)
                    }
                    // The paper's leaves form all their vectors even for eigenvalues, as `factor` does.
                    (false, true) => solver.factor(&d, &e).map(drop),
                    (false, false) => solver.eigvalsh(&d, &e).map(drop),
                })?;
            let mut row = vec![
                if one_split { "one" } else { "all" }.to_owned(),
                if vectors { "pairs" } else { "values" }.to_owned(),
                n.to_string(),
                duration(times[0]),
            ];
            row.extend(times[1..].iter().map(|time| format!("{:.2}×", times[0] / time)));
            sheet.rows.push(row);
        }
    }
    sheet.print();
    Ok(())
}

/// The best case for the rank-two equation: one merge that needs no vectors.
pub fn time_top_merge() -> Result<()> {
    let families = [
        Family::Legendre,
        Family::Goe,
        Family::Toeplitz,
        Family::Clement,
        Family::Uniform,
        Family::Wilkinson,
    ];
    let mut sheet = Sheet::new(
        "The top merge alone: speed of the rank-two equation, over two rank-one updates",
        ["n"].into_iter().chain(families.map(Family::name)),
    );
    let options = Options::default();
    let context = Context::new(&options, None);
    for n in [32, 48, 64, 100, 150, 250, 400, 600, 1000] {
        let mut row = vec![n.to_string()];
        for family in families {
            let merge = TopMerge::of(&family.matrix(n))?;
            let times = race(&[false, true], Duration::from_millis(100), |&by_rank_two| {
                black_box(match by_rank_two {
                    true => merge.deflated().eigenvalues(context),
                    false => Updates::new(&merge.d, &merge.terms(), context)?.values,
                });
                Ok(())
            })?;
            row.push(format!("{:.2}×", times[0] / times[1]));
        }
        sheet.rows.push(row);
    }
    sheet.print();
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::paper::three_way_merges;

    #[test]
    fn one_split_makes_exactly_one_merge() {
        for (n, method) in ORDERS.into_iter().flat_map(|n| METHODS.map(|method| (n, method))) {
            let solver = Solver::new().method(method).leaf_size(one_split_leaf(n));
            let (_, _, stats) = solve(&solver, &Family::Legendre.matrix(n)).unwrap();
            assert_eq!(stats.rank_one_merges + three_way_merges(&stats), 1, "{method:?}, n = {n}");
        }
    }
}
