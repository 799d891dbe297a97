use rtdc_matrices::accuracy::eigenvalue_error;
use rtdc_matrices::{Family, Tridiagonal, bisection};

#[test]
fn every_family_has_every_order_and_parses_from_its_name() {
    for family in Family::named() {
        assert_eq!(family.name().to_uppercase().replace('-', "_").parse(), Ok(family));
        for n in [0, 1, 2, 3, 50] {
            let Tridiagonal { d, e } = family.matrix(n);
            assert_eq!((d.len(), e.len()), (n, n.saturating_sub(1)));
            assert!(d.iter().chain(&e).all(|entry| entry.is_finite()), "{family} {n}");
        }
    }
    let message = "hilbert".parse::<Family>().unwrap_err().to_string();
    assert!(message.contains("hilbert") && message.contains("glued-wilkinson"), "{message}");
}

#[test]
fn bisection_finds_the_exact_spectra_at_any_scale() {
    for family in [Family::Toeplitz, Family::Clement] {
        for (n, scale) in [(0, 1.0), (1, 1.0), (2, 1.0), (201, 1.0), (70, 1e-300), (70, 1e300)] {
            let scaled = |entries: Vec<f64>| entries.iter().map(|x| x * scale).collect::<Vec<_>>();
            let Tridiagonal { d, e } = family.matrix(n);
            let matrix = Tridiagonal { d: scaled(d), e: scaled(e) };
            let exact = scaled(family.spectrum(n).unwrap());
            let error = eigenvalue_error(&matrix, &bisection::eigenvalues(&matrix), &exact);
            assert!(error <= 2.0, "{family} {n} {scale}: {error}");
        }
    }
}

#[test]
fn bisection_handles_diagonal_zero_and_invalid_matrices() {
    let diagonal = Tridiagonal { d: vec![3.0, -7.0, 0.0, 3.0], e: vec![0.0; 3] };
    assert_eq!(bisection::eigenvalues(&diagonal), [-7.0, 0.0, 3.0, 3.0]);
    assert_eq!(bisection::eigenvalues_at(&diagonal, [3, 0]), [3.0, -7.0]);
    assert_eq!(bisection::norm(&diagonal), 7.0);
    assert_eq!(bisection::eigenvalues(&Tridiagonal { d: vec![0.0; 2], e: vec![0.0] }), [0.0; 2]);
    assert!(bisection::norm(&Tridiagonal { d: vec![1.0; 2], e: vec![f64::NAN] }).is_nan());
}

#[test]
fn small_members_have_their_known_largest_eigenvalue() {
    for (family, n, largest) in [
        (Family::Legendre, 3, 0.6_f64.sqrt()),
        (Family::Hermite, 3, 1.5_f64.sqrt()),
        (Family::Laguerre, 2, 2.0 + 2.0_f64.sqrt()),
        (Family::Wilkinson, 21, 10.746_194_182_903_393),
        (Family::GluedWilkinson, 21, 10.746_194_182_903_393),
    ] {
        let found = bisection::norm(&family.matrix(n));
        assert!((found / largest - 1.0).abs() < 1e-15, "{family}: {found}");
    }
}

#[test]
fn the_oscillator_has_half_integer_levels() {
    let levels = bisection::eigenvalues_at(&Family::Schrodinger.matrix(4000), 0..3);
    assert!(levels.iter().zip([0.5, 1.5, 2.5]).all(|(found, level)| (found - level).abs() < 1e-4));
}

#[test]
fn goe_entries_have_the_stated_moments() {
    let draws: Vec<_> = (0..20_000).map(|seed| Family::Goe.seeded(6, seed)).collect();
    let mean = |f: &dyn Fn(&Tridiagonal) -> f64| draws.iter().map(f).sum::<f64>() / 20_000.0;
    assert!(mean(&|t| t.d[0]).abs() < 0.05);
    assert!((mean(&|t| t.d[3].powi(2)) - 2.0).abs() < 0.1);
    for k in 1..6 {
        let degrees = (6 - k) as f64;
        assert!((mean(&|t| t.e[k - 1].powi(2)) / degrees - 1.0).abs() < 0.05);
        assert!((mean(&|t| (t.e[k - 1].powi(2) - degrees).powi(2)) / degrees - 2.0).abs() < 0.2);
    }
}

/// Stored results name a matrix by family and order, so its entries must never change.
#[test]
fn entries_are_frozen() {
    let matrices = Family::ALL.iter().map(|family| family.matrix(100));
    let entries = matrices.flat_map(|matrix| [matrix.d, matrix.e].concat());
    let digest = entries.fold(0_u64, |digest, x| digest.rotate_left(5).wrapping_add(x.to_bits()));
    assert_eq!(digest, 4_023_675_728_547_172_626);
    assert_ne!(Family::Uniform.seeded(5, 1), Family::Uniform.seeded(5, 2));
}
