//! Hard random updates, and Jacobi's method on the dense matrix as the reference.

use fastrand::Rng;

use crate::rank_two::RankTwo;

#[derive(Clone, Debug)]
pub struct Problem {
    pub d: Vec<f64>,
    pub terms: [(f64, Vec<f64>); 2],
}

fn signed(rng: &mut Rng) -> f64 {
    2.0 * rng.f64() - 1.0
}

fn small(rng: &mut Rng, decades: f64) -> f64 {
    10f64.powf(-decades * rng.f64())
}

impl Problem {
    pub fn new(d: &[f64], first: (f64, &[f64]), second: (f64, &[f64])) -> Self {
        Self { d: d.to_vec(), terms: [first, second].map(|(beta, v)| (beta, v.to_vec())) }
    }

    /// Evenly spread poles and weights of one size, with the given signs of β.
    pub fn plain(seed: u64, n: usize, signs: [f64; 2]) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let d = (0..n).map(|i| (i as f64 + 0.5 * rng.f64()) / n as f64).collect();
        let terms =
            signs.map(|sign| (sign / n as f64, (0..n).map(|_| 2.0 * signed(rng)).collect()));
        Self { d, terms }
    }

    /// Clustered or repeated poles, tiny or zero weights, nearly parallel vectors, any β.
    pub fn hard(seed: u64, largest: usize) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let n = if rng.u8(..4) > 0 { rng.usize(1..=6) } else { rng.usize(1..=largest) };
        let (kind, spread) = (rng.u8(..8), small(rng, 17.0));
        let d: Vec<f64> = (0..n)
            .map(|_| match kind {
                0 => signed(rng),
                1 => f64::from(rng.i8(-2..3)),
                2 => f64::from(rng.i8(-1..2)) + spread * signed(rng),
                3 => f64::from(rng.i8(0..2)) + small(rng, 18.0) * signed(rng),
                4 => 1.0 + f64::from(rng.u8(..60)) * f64::EPSILON,
                5 => small(rng, 30.0),
                6 => signed(rng) * [1.0, 1e-15, small(rng, 100.0)][rng.usize(..3)],
                _ => f64::from(rng.i8(-20..20)),
            })
            .collect();
        let vector = |rng: &mut Rng| -> Vec<f64> {
            let (kind, tiny) = (rng.u8(..6), small(rng, 17.0));
            (0..n)
                .map(|_| match kind {
                    0 => signed(rng),
                    1 => f64::from(rng.i8(-2..3)),
                    2 => signed(rng) * small(rng, 18.0),
                    3 => signed(rng) * [1.0, tiny, 0.0][rng.usize(..3)],
                    4 => signed(rng) * small(rng, 5.0),
                    _ => 1.0,
                })
                .collect()
        };
        let (mut v1, mut v2) = (vector(rng), vector(rng));
        match rng.u8(..5) {
            0 => {
                let departure = small(rng, 18.0);
                v2.iter_mut().zip(&v1).for_each(|(b, a)| *b = a + departure * *b);
            }
            1 => {
                for (a, b) in v1.iter_mut().zip(&mut v2) {
                    let factor = small(rng, 17.0).max(f64::from(rng.bool()));
                    (*a, *b) = (*a * factor, *b * factor);
                }
            }
            _ => {}
        }
        let mut beta = || match rng.u8(..16) {
            0 => 0.0,
            1..8 => [1.0, -1.0][rng.usize(..2)],
            _ => (10.0 * small(rng, 11.0)).copysign(signed(rng)),
        };
        Self { d, terms: [(beta(), v1), (beta(), v2)] }
    }

    /// Two interleaved copies of a rank-one problem, `split` apart and then mixed, so that every
    /// eigenvalue is double or nearly so.
    pub fn paired(seed: u64, pairs: usize) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let (split, beta) = (small(rng, 18.0), signed(rng));
        let (sin, cos) = (3.0 * signed(rng)).sin_cos();
        let (mut d, mut v1, mut v2) = (Vec::new(), Vec::new(), Vec::new());
        for _ in 0..pairs {
            let (pole, weight) = (signed(rng), small(rng, 4.0));
            d.extend([pole, pole + split * signed(rng)]);
            v1.extend([cos * weight, -sin * weight]);
            v2.extend([sin * weight, cos * weight]);
        }
        Self { d, terms: [(beta, v1), (beta, v2)] }
    }

    pub fn deflate(&self) -> RankTwo {
        RankTwo::new(&self.d, [0, 1].map(|t| (self.terms[t].0, self.terms[t].1.as_slice())))
    }

    /// `ε max(|d|, |β|‖v‖²)`.
    pub fn unit(&self) -> f64 {
        let terms = self.terms.iter().map(|(beta, v)| beta * v.iter().map(|x| x * x).sum::<f64>());
        terms.chain(self.d.iter().copied()).fold(1e-300, |norm: f64, x| norm.max(x.abs()))
            * f64::EPSILON
    }

    pub fn dense(&self) -> Vec<Vec<f64>> {
        let entry = |i: usize, j: usize| {
            let update: f64 = self.terms.iter().map(|(beta, v)| beta * (v[i] * v[j])).sum();
            if i == j { self.d[i] + update } else { update }
        };
        (0..self.d.len()).map(|i| (0..self.d.len()).map(|j| entry(i, j)).collect()).collect()
    }

    pub fn reference(&self) -> Vec<f64> {
        let (mut a, n, negligible) = (self.dense(), self.d.len(), 0.01 * self.unit());
        // The diagonal's changes are summed apart from it, which keeps errors to a few ε.
        let mut values: Vec<f64> = (0..n).map(|i| a[i][i]).collect();
        loop {
            let (mut changes, mut rotated) = (vec![0.0; n], false);
            for (p, q) in (0..n).flat_map(|q| (0..q).map(move |p| (p, q))) {
                if a[p][q].abs() <= negligible {
                    continue;
                }
                rotated = true;
                let theta = ((values[q] - values[p]) + (changes[q] - changes[p])) / (2.0 * a[p][q]);
                let tan = theta.signum() / (theta.abs() + theta.hypot(1.0));
                let sin = tan / tan.hypot(1.0);
                let half = sin / (1.0 + 1.0 / tan.hypot(1.0));
                changes[p] -= tan * a[p][q];
                changes[q] += tan * a[p][q];
                (a[p][q], a[q][p]) = (0.0, 0.0);
                for r in (0..n).filter(|&r| r != p && r != q) {
                    let (x, y) = (a[p][r], a[q][r]);
                    (a[p][r], a[q][r]) = (x - sin * (y + half * x), y + sin * (x - half * y));
                    (a[r][p], a[r][q]) = (a[p][r], a[q][r]);
                }
            }
            values.iter_mut().zip(changes).for_each(|(value, change)| *value += change);
            if !rotated {
                values.sort_by(f64::total_cmp);
                return values;
            }
        }
    }
}

/// `0..usual`, or as many seeds as `RTDC_FUZZ_CASES` asks for.
pub fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..std::env::var("RTDC_FUZZ_CASES")
        .map_or(usual, |cases| cases.parse().expect("a number of cases"))
}
