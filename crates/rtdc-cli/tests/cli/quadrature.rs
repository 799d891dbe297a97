use std::f64::consts::PI;

use crate::{Folder, assert_close, numbers};

#[test]
fn named_rules_integrate_the_fourth_power() {
    let folder = Folder::new();
    for (rule, integral) in [
        ("legendre", 0.4),
        ("Chebyshev", 0.375 * PI),
        ("hermite", 0.75 * PI.sqrt()),
        ("laguerre", 24.0),
        ("laguerre --alpha 1 --radau left", 120.0),
        ("gegenbauer --alpha 1.5", 4.0 / 35.0),
        ("jacobi --alpha 1 --beta 2 --lobatto", 4.0 / 35.0),
        ("jacobi --alpha -0.5 --beta -5e-1 --radau right", 0.375 * PI),
    ] {
        let pairs = numbers(&folder.succeed(&format!("quadrature {rule} 7")).stdout);
        let sum: f64 = pairs.chunks(2).map(|pair| pair[1] * pair[0].powi(4)).sum();
        assert_eq!(pairs.len(), 14);
        assert_close(&[sum / integral], &[1.0], 1e-13);
    }
}

#[test]
fn a_jacobi_matrix_in_a_file() {
    let folder = Folder::with_matrix("legendre 3");
    let node = 0.6f64.sqrt();
    let expected = [-node, 5.0 / 9.0, 0.0, 8.0 / 9.0, node, 5.0 / 9.0];
    assert_eq!(folder.succeed("quadrature m.dat --mass 2 -o rule.csv").stdout, "");
    assert_close(&numbers(&folder.text("rule.csv")), &expected, 1e-14);

    let json = folder.succeed("quadrature m.dat --json").json();
    assert_eq!(json["version"], 1);
    assert_close(&[json["weights"][1].as_f64().unwrap()], &[4.0 / 9.0], 1e-14);
}

#[test]
fn log_weights() {
    let folder = Folder::with_matrix("legendre 3");
    for rule in ["legendre 3", "m.dat --mass 2"] {
        let json = folder.succeed(&format!("quadrature {rule} --log-weights --json")).json();
        assert_close(&[json["log_weights"][1].as_f64().unwrap()], &[(8.0f64 / 9.0).ln()], 1e-15);
        assert!(json["weights"].is_null());
    }
}
