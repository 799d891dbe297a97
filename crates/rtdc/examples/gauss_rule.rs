//! The 150-point Gauss–Laguerre rule integrates xᵏ exp(−x) over x > 0 to k!.
//!
//! `cargo run --release -p rtdc --example gauss_rule`

fn main() -> Result<(), rtdc::Error> {
    let n = 150;
    let d: Vec<f64> = (0..n).map(|k| f64::from(2 * k + 1)).collect();
    let e: Vec<f64> = (1..n).map(f64::from).collect();

    let rule = rtdc::gauss_quadrature(&d, &e, 1.0)?;

    println!("the weights run down to {:.3e}", rule.weights[d.len() - 1]);
    // The last integral comes from weights near 1e-43, far below the rounding of the largest.
    for k in [0, 1, 10, 100] {
        let integral = rule.weights.dot(&rule.nodes.powi(k));
        let error = integral / (1..=k).map(f64::from).product::<f64>() - 1.0;
        println!("{k:>3}! = {integral:.12e}, relative error {error:.1e}");
        assert!(error.abs() < 1e-12);
    }
    Ok(())
}
