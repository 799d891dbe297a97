//! Random variates that are the same on every platform.
//!
//! `rand_distr` promises no such thing: it may call the system's logarithm, and its streams change
//! between versions. This uses a fixed generator and the portable `libm`.

use std::f64::consts::TAU;

pub(crate) struct Random(oorandom::Rand64);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(oorandom::Rand64::new(seed.into()))
    }

    /// Uniform on (0, 1].
    pub fn unit(&mut self) -> f64 {
        ((self.0.rand_u64() >> 11) + 1) as f64 / (1u64 << 53) as f64
    }

    pub fn below(&mut self, end: usize) -> usize {
        self.0.rand_range(0..end as u64) as usize
    }

    /// Uniform on (−1, 1].
    pub fn symmetric(&mut self) -> f64 {
        2.0 * self.unit() - 1.0
    }

    /// Standard normal, by the Box–Muller transform.
    pub fn normal(&mut self) -> f64 {
        (-2.0 * libm::log(self.unit())).sqrt() * libm::cos(TAU * self.unit())
    }

    /// χ with `degrees` ≥ 1, as the root of twice a gamma variate (Marsaglia and Tsang's method).
    pub fn chi(&mut self, degrees: usize) -> f64 {
        if degrees == 1 {
            return self.normal().abs();
        }
        let shape = degrees as f64 / 2.0 - 1.0 / 3.0;
        loop {
            let x = self.normal();
            let root = 1.0 + x / (9.0 * shape).sqrt();
            let cube = root * root * root;
            let log_density = x * x / 2.0 + shape * (1.0 - cube + libm::log(cube));
            if cube > 0.0 && libm::log(self.unit()) < log_density {
                return (2.0 * shape * cube).sqrt();
            }
        }
    }
}
