//! A string with free ends has cosine modes. Tying both ends down adds two outer products, which in
//! the basis of those modes is a rank-two update of a diagonal matrix.
//!
//! `cargo run --release -p rtdc --example rank_two_update`

use std::f64::consts::PI;

use rtdc::RankTwoUpdate;

fn main() -> Result<(), rtdc::Error> {
    let n = 1_000;
    let mut d = vec![2.0; n];
    (d[0], d[n - 1]) = (1.0, 1.0);
    let free = rtdc::eigh_tridiagonal(&d, &vec![-1.0; n - 1])?;

    let (left_end, right_end) = (free.vectors.row(0), free.vectors.row(n - 1));
    let update = RankTwoUpdate::new(&free.values, (1.0, left_end), (1.0, right_end))?;
    let tied = update.eigh()?;

    // The tied string has sine modes.
    let angle = PI / (n + 1) as f64;
    for (k, value) in tied.values.iter().enumerate() {
        assert!((value - (2.0 - 2.0 * ((k + 1) as f64 * angle).cos())).abs() < 1e-13);
    }
    let lowest_mode = free.vectors.dot(&tied.vectors.column(0));
    for (i, entry) in lowest_mode.iter().enumerate() {
        let exact = (2.0 / (n + 1) as f64).sqrt() * ((i + 1) as f64 * angle).sin();
        assert!((entry.abs() - exact).abs() < 1e-10);
    }
    println!("the lowest eigenvalue moves from {:.1e} to {:.6e}", free.values[0], tied.values[0]);
    println!("{} eigenvalues lie below 2", update.count_below(2.0)?);
    Ok(())
}
