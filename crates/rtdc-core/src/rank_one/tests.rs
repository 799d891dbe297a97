//! Roots and weights from the fast sums, against their definitions summed term by term.

use super::{Stage, Updates};
use crate::arithmetic::{Wide, levels};
use crate::options::context_for;

/// Checks the update of each kind of poles, at each order and instruction set. `check` also gets the masses.
fn for_each_update(check: impl Fn(&Stage, &[f64])) {
    let kinds: [fn(f64) -> f64; 4] = [
        |t| t,
        |t| -(3.1 * t).cos(),
        |t| 1e-7_f64.powf(1.0 - t),
        |t| (t * 5.0).floor() / 5.0 + t * 1e-6,
    ];
    for arch in levels() {
        for (kind, order) in
            kinds.iter().flat_map(|kind| [5, 37, 150, 700].map(|order| (kind, order)))
        {
            let mut random = fastrand::Rng::with_seed(order as u64);
            let d: Vec<_> = (0..order).map(|i| kind(f64::from(i) / f64::from(order))).collect();
            let v: Vec<_> =
                d.iter().map(|_| (0.05 + random.f64()) / f64::from(order).sqrt()).collect();
            let updates = Updates::new(&d, &[(1.0, &v)], context_for(arch)).unwrap();
            assert_eq!(updates.stages[0].undeflated.len(), d.len(), "nothing deflates");
            check(&updates.stages[0], &Vec::from_iter(v.iter().map(|v| v * v)));
        }
    }
}

#[test]
fn roots_solve_the_secular_equation() {
    for_each_update(|Stage { poles, roots, .. }, masses| {
        for j in 0..masses.len() {
            let root = roots.get(poles, j);
            let terms = (0..masses.len()).map(|i| -masses[i] / root.beyond(poles.get(i)));
            let size = 1.0 + terms.clone().map(f64::abs).sum::<f64>();
            let error = terms.fold(Wide::new(1.0), Wide::plus).hi / (size * f64::EPSILON);
            assert!(error.abs() <= 8.0, "root {j} of {}: {error}", masses.len());
        }
    });
}

#[test]
fn weights_are_lowners_products() {
    for_each_update(|Stage { poles, roots, weights, .. }, masses| {
        let order = masses.len();
        let relative_square = |i: usize| {
            let factor = |j: usize| {
                let gap = if j == i { 1.0 } else { poles.get(j).minus(poles.get(i)) };
                roots.get(poles, j).beyond(poles.get(i)) / gap
            };
            weights[i] * weights[i] / (0..order).map(factor).product::<f64>()
        };
        // The plain product has a few roundings in each factor.
        let (common, bound) = (relative_square(0), (16.0 + order as f64 / 4.0) * f64::EPSILON);
        for i in 0..order {
            assert!((relative_square(i) / common - 1.0).abs() <= bound, "weight {i} of {order}");
        }
    });
}
