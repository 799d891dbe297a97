//! Complex Hermitian tridiagonal matrices, by phases:
//!
//! ```text
//! H = P T Pᴴ,      T[k + 1, k] = |e[k]|,      P = diag(p),      p[k + 1] = p[k] e[k] / |e[k]|
//! ```

use ndarray::ArrayViewMut2;
use num_complex::Complex64;
use rtdc_core::Context;
use rtdc_core::arithmetic::Scale;
use rtdc_core::prepare::{Prepared, is_negligible};
use rtdc_runtime::Budget;

use super::{MapBack, Reduce, Reduced, Tridiagonal};
use crate::error::Error;

impl Reduce<Complex64> for Tridiagonal<'_, Complex64> {
    fn order(&self) -> usize {
        self.d.len()
    }

    fn reduce(&self, _: Context<'_>) -> Reduced<Complex64> {
        // A modulus must neither overflow nor be subnormal.
        let sizes = self.d.iter().copied().chain(self.e.iter().map(Complex64::l1_norm));
        let overflows = |e: &Complex64| e.l1_norm().is_infinite() && e.norm().is_infinite();
        let unit = if self.e.iter().any(overflows) {
            Scale { exponent: 2 }
        } else {
            Scale::if_tiny(sizes)
        };
        let d: Vec<_> = self.d.iter().map(|&d| unit.apply(d)).collect();
        let moduli: Vec<_> = self.e.iter().map(|e| (e * unit.apply(1.0)).norm()).collect();
        // Each block starts afresh, so that its vectors begin with a real entry.
        let later = self.e.iter().enumerate().scan(Complex64::ONE, |phase, (k, &entry)| {
            let is_dropped = is_negligible(moduli[k], d[k], d[k + 1]);
            *phase = if is_dropped { Complex64::ONE } else { turned(*phase, entry) };
            Some(*phase)
        });
        let phases: Vec<_> = [Complex64::ONE].into_iter().chain(later).take(d.len()).collect();
        let map_back: MapBack<_> =
            Box::new(move |vectors, context| expand(&phases, vectors, context));
        Ok((Prepared::new(d, moduli).in_unit(unit), Some(map_back)))
    }
}

/// Turns the real vector in the first half of each column into the complex one.
fn expand(
    phases: &[Complex64],
    vectors: ArrayViewMut2<'_, Complex64>,
    context: Context<'_>,
) -> Result<(), Error> {
    const TASK_COLUMNS: usize = 32;
    let (order, len) = (phases.len(), 2 * phases.len().max(1));
    let doubles = bytemuck::cast_slice_mut(vectors.into_slice_memory_order().unwrap_or_default());
    let mut tasks: Vec<_> = doubles.chunks_mut(TASK_COLUMNS * len).collect();
    context.within(order, Budget::default(), |context| {
        context.try_for_each(&mut tasks, order, |columns| {
            columns.chunks_mut(len).for_each(|column| expand_column(phases, column));
            Ok(context.poll(order)?)
        })
    })
}

fn expand_column(phases: &[Complex64], column: &mut [f64]) {
    let order = phases.len();
    let Some(first) = column[..order].iter().position(|&entry| entry != 0.0) else { return };
    // It is in the first row of its block, or is the least normal number and stands in for that.
    let first_entry = column[first];
    // Rows from `end / 2` to `end` land beyond all that is still to be read.
    let mut end = order;
    while end > first + 1 {
        let start = end.div_ceil(2).max(first + 1);
        let (real, complex) = column.split_at_mut(2 * start);
        let entries = real[start..end].iter().zip(&phases[start..end]);
        for (out, (entry, phase)) in complex.chunks_exact_mut(2).zip(entries) {
            let turned = phase * entry;
            // Adding zero turns -0 into 0.
            (out[0], out[1]) = (turned.re + 0.0, turned.im + 0.0);
        }
        end = start;
    }
    column[first..2 * first + 2].fill(0.0);
    column[2 * first] = first_entry;
}

/// The next phase. Its modulus is set to 1 afresh, or a long chain would let it drift.
fn turned(phase: Complex64, entry: Complex64) -> Complex64 {
    let size = entry.re.abs().max(entry.im.abs());
    let next = phase * (entry / size);
    next / next.norm_sqr().sqrt()
}
