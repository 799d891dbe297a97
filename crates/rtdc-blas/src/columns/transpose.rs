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
    if matches!(arch, Arch::V4(_)) && lanes.is_multiple_of(8) {
        for (group, targets) in targets[..lanes].as_chunks_mut().0.iter_mut().enumerate() {
            let (numbers, widths) = side_by_side(batch, first, group);
            // SAFETY: the token proves that the CPU has AVX-512.
            unsafe { fill_eight(numbers, widths, batch.scales, targets) };
        }
        return;
    } else if matches!(arch, Arch::V3(_) | Arch::V4(_)) && lanes.is_multiple_of(4) {
        for (group, targets) in targets[..lanes].as_chunks_mut().0.iter_mut().enumerate() {
            let (numbers, widths) = side_by_side(batch, first, group);
            // SAFETY: both tokens prove that the CPU has AVX2 and FMA.
            done[4 * group..][..4]
                .fill(unsafe { fill_four(numbers, widths, batch.scales, targets) });
        }
    }
    let _ = (arch, &mut done);
    for (lane, target) in targets[..lanes].iter_mut().enumerate() {
        for (k, entry) in target.iter_mut().enumerate().skip(done[lane]) {
            *entry = batch.entry(first + k, lane);
        }
    }
}

/// The entries and factors of a `group` of `N` lanes from row `first` on, the groups in a row, and the
/// batch's step.
#[cfg(target_arch = "x86_64")]
fn side_by_side<'a, const N: usize>(
    batch: &Batch<'a>,
    first: usize,
    group: usize,
) -> ([&'a [[f64; N]]; 2], [usize; 2]) {
    let (lanes, stored) = (batch.columns.len(), first * batch.step);
    let all = [&batch.entries[stored * lanes..], &batch.factors[stored / STRIP * lanes..]];
    (all.map(|all| &all.as_chunks().0[group..]), [lanes / N, batch.step])
}

/// Fills those of four targets that are not empty in steps of four rows, and returns how far that goes.
/// pulp has no shuffles that are generic over the instruction set.
#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,fma")]
fn fill_four(
    [entries, factors]: [&[[f64; 4]]; 2],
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

/// Fills eight targets to their ends, eight rows at a time.
#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx512f")]
fn fill_eight(
    [entries, factors]: [&[[f64; 8]]; 2],
    [width, row_step]: [usize; 2],
    scales: [f64; 2],
    targets: &mut [&mut [f64]; 8],
) {
    use std::arch::x86_64::*;

    let len = targets.iter().map(|target| target.len()).max().unwrap_or(0);
    // SAFETY: those are eight doubles.
    let load = |lanes: &[f64; 8]| unsafe { _mm512_loadu_pd(lanes.as_ptr()) };
    for first in (0..len).step_by(8) {
        let mut rows = [_mm512_setzero_pd(); 8];
        for (half, rows) in rows.as_chunks_mut::<4>().0.iter_mut().enumerate() {
            let (stored, stride) = ((first + 4 * half) * row_step, row_step * width);
            if first + 4 * half < len {
                let own = &entries[stored * width..][..3 * stride + 1];
                let factor = load(&factors[stored / STRIP * width]);
                for (k, row) in rows.iter_mut().enumerate() {
                    let signed = _mm512_mul_pd(factor, _mm512_set1_pd(scales[k % 2]));
                    *row = _mm512_fmadd_pd(load(&own[k * stride]), signed, *row);
                }
            }
        }
        let mut pairs = rows;
        for k in [0, 2, 4, 6] {
            pairs[k] = _mm512_unpacklo_pd(rows[k], rows[k + 1]);
            pairs[k + 1] = _mm512_unpackhi_pd(rows[k], rows[k + 1]);
        }
        for k in [0, 1, 4, 5] {
            rows[k] = _mm512_shuffle_f64x2::<0x88>(pairs[k], pairs[k + 2]);
            rows[k + 2] = _mm512_shuffle_f64x2::<0xdd>(pairs[k], pairs[k + 2]);
        }
        let mut columns = rows;
        for k in 0..4 {
            columns[k] = _mm512_shuffle_f64x2::<0x88>(rows[k], rows[k + 4]);
            columns[k + 4] = _mm512_shuffle_f64x2::<0xdd>(rows[k], rows[k + 4]);
        }
        for (target, column) in targets.iter_mut().zip(columns) {
            let rest = target.get_mut(first..).unwrap_or_default();
            if let Some(entries) = rest.first_chunk_mut::<8>() {
                // SAFETY: those are eight doubles.
                unsafe { _mm512_storeu_pd(entries.as_mut_ptr(), column) };
            } else if !rest.is_empty() {
                // SAFETY: the mask leaves out what lies past the end.
                unsafe { _mm512_mask_storeu_pd(rest.as_mut_ptr(), (1 << rest.len()) - 1, column) };
            }
        }
    }
}
