//! Heat spreading along a rod of n cells: exp(−tT) x = Z exp(−tΛ) Zᵀ x.
//!
//! At the default n = 1,000,000 a dense Z would take 8 TB, so `factor` holds it implicitly.
//!
//! `cargo run --release -p rtdc --example heat [n]`

use std::error::Error;
use std::f64::consts::PI;
use std::time::Instant;

use rtdc::Solver;
use rtdc::ndarray::{Array2, Axis};

const TIME: f64 = 50.0;
/// No measurable heat reaches the ends of a rod this long.
const SHORTEST: usize = 200;

fn main() -> Result<(), Box<dyn Error>> {
    let n = std::env::args().nth(1).map_or(Ok(1_000_000), |n| n.parse());
    let n = n.ok().filter(|&n| n >= SHORTEST).ok_or("n must be a whole number from 200")?;
    let mut x = Array2::zeros((n, 1));
    x[[n / 2, 0]] = 1.0;

    let start = Instant::now();
    let factored = Solver::new().factor(&vec![2.0; n], &vec![-1.0; n - 1])?;
    println!("factored n = {n} in {:.2?}", start.elapsed());

    let start = Instant::now();
    let decay = factored.values().mapv(|value| (-TIME * value).exp()).insert_axis(Axis(1));
    let y = factored.apply((factored.apply_transpose(x.view())? * decay).view())?;
    println!("applied exp(-{TIME} T) in {:.2?}", start.elapsed());

    let errors = y.iter().enumerate().map(|(cell, heat)| heat - endless_rod(cell.abs_diff(n / 2)));
    let error = errors.map(|error| error * error).sum::<f64>().sqrt();
    println!("heat at the source {:.12}, error over the rod {error:.1e}", y[[n / 2, 0]]);
    assert!(error < 1e-12);
    Ok(())
}

/// The exact heat at a distance from the source: a Fourier integral, by the trapezoidal rule.
fn endless_rod(distance: usize) -> f64 {
    if distance > SHORTEST / 2 {
        return 0.0;
    }
    let wave =
        |angle: f64| (2.0 * TIME * (angle.cos() - 1.0)).exp() * (distance as f64 * angle).cos();
    (-256..256).map(|k| wave(f64::from(k) * PI / 256.0)).sum::<f64>() / 512.0
}
