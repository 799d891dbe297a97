//! The lowest states of the harmonic oscillator, −ψ″/2 + x²ψ/2 = Eψ, by central differences.
//!
//! `cargo run --release -p rtdc --example schrodinger`

use rtdc::Solver;
use rtdc::ndarray::Array1;

fn main() -> Result<(), rtdc::Error> {
    let x = Array1::<f64>::linspace(-10.0, 10.0, 20_001);
    let step = x[1] - x[0];
    let d = x.mapv(|x| 1.0 / (step * step) + x * x / 2.0);
    let e = vec![-0.5 / (step * step); x.len() - 1];

    let states = Solver::new().eigh_subset(&d, &e, 0..5)?;

    // State k has the energy k + 1/2, and by the virial theorem the same mean of x².
    println!("k  energy    mean of x²");
    for (k, (energy, psi)) in states.values.iter().zip(states.vectors.columns()).enumerate() {
        let spread = (&x * &psi).pow2().sum();
        println!("{k}  {energy:.6}  {spread:.6}");
        let exact = k as f64 + 0.5;
        assert!((energy - exact).abs() < 1e-5 && (spread - exact).abs() < 1e-5);
    }
    Ok(())
}
