//! From vectors side by side to one vector after another, scaled on the way.

use rtdc_core::arithmetic::Arch;
use rtdc_core::recurrence::{Batch, MOST_LANES, STRIP};

/// Fills each lane's target with its vector from row `first` on, which starts a strip.
pub(super) fn fill(
    arch: Arch,
    batch: &Batch<'_>,
    first: usize,
    targets: &mut [&mut [f64]; MOST_LANES],
) {
    let lanes = batch.columns.len();
    let mut done = [0; MOST_LANES];
    #[cfg(target_arch = "x86_64")]
    if matches!(arch, Arch::V3(_) | Arch::V4(_)) && lanes.is_multiple_of(4) {
        let (stored, widths) = (first * batch.step, [lanes / 4, batch.step]);
        let (entries, factors) =
            (&batch.entries[stored * lanes..], &batch.factors[stored / STRIP * lanes..]);
        for (group, targets) in targets[..lanes].as_chunks_mut().0.iter_mut().enumerate() {
            let [entries, factors] = [entries, factors].map(|all| &all.as_chunks().0[group..]);
            // SAFETY: both tokens prove that the CPU has AVX2 and FMA.
            done[4 * group..][..4]
                .fill(unsafe { fill_four(entries, factors, widths, batch.scales, targets) });
        }
    }
    let _ = (arch, &mut done);
    for (lane, target) in targets[..lanes].iter_mut().enumerate() {
        for (k, entry) in target.iter_mut().enumerate().skip(done[lane]) {
            *entry = batch.entry(first + k, lane);
        }
    }
}

/// Fills those of four targets that are not empty in steps of four rows, and returns how far that goes.
/// pulp has no shuffles that are generic over the instruction set.
#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,fma")]
fn fill_four(
    entries: &[[f64; 4]],
    factors: &[[f64; 4]],
    [width, row_step]: [usize; 2],
    scales: [f64; 2],
    targets: &mut [&mut [f64]; 4],
) -> usize {
    use std::arch::x86_64::*;

    use bytemuck::cast;

    let mut targets = targets.each_mut().map(|target| target.as_chunks_mut::<4>().0);
    let count = targets.iter().map(|target| target.len()).max().unwrap_or(0);
    for step in 0..count {
        let (stored, stride) = (4 * step * row_step, row_step * width);
        let (rows, factor) =
            (&entries[stored * width..][..3 * stride + 1], factors[stored / STRIP * width]);
        let signed =
            [0, 1].map(|parity| _mm256_mul_pd(cast(factor), _mm256_set1_pd(scales[parity])));
        let row =
            |k: usize| _mm256_fmadd_pd(cast(rows[k * stride]), signed[k % 2], _mm256_setzero_pd());
        let (a, b, c, d) = (row(0), row(1), row(2), row(3));
        let (even, odd) = (_mm256_unpacklo_pd(a, b), _mm256_unpackhi_pd(a, b));
        let (lower_even, lower_odd) = (_mm256_unpacklo_pd(c, d), _mm256_unpackhi_pd(c, d));
        let columns = [
            _mm256_permute2f128_pd::<0x20>(even, lower_even),
            _mm256_permute2f128_pd::<0x20>(odd, lower_odd),
            _mm256_permute2f128_pd::<0x31>(even, lower_even),
            _mm256_permute2f128_pd::<0x31>(odd, lower_odd),
        ];
        for (target, column) in targets.iter_mut().zip(columns) {
            if let Some(entries) = target.get_mut(step) {
                *entries = cast(column);
            }
        }
    }
    4 * count
}
