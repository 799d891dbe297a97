//! From vectors side by side to one vector after another, scaled on the way.

use std::ops::Range;

use rtdc_core::arithmetic::Arch;
use rtdc_core::recurrence::{Batch, STRIP};

use super::Staged;
use super::stream::LINE;

/// Puts `rows` of each lane after the first cache line of its row of `staged`. They start a strip.
pub(super) fn stage(arch: Arch, batch: &Batch<'_>, rows: Range<usize>, staged: &mut Staged) {
    let (lanes, strips) = (batch.columns.len(), rows.start / STRIP..rows.end.div_ceil(STRIP));
    let tiles = batch.entries[strips.start * STRIP * lanes..].chunks_exact(STRIP * lanes);
    let strips =
        tiles.zip(batch.factors[strips.start * lanes..strips.end * lanes].chunks_exact(lanes));
    #[cfg(target_arch = "x86_64")]
    if matches!(arch, Arch::V3(_) | Arch::V4(_)) && lanes.is_multiple_of(4) {
        // SAFETY: both tokens prove that the CPU has AVX2 and FMA.
        return unsafe { stage_by_fours(strips, staged) };
    }
    let _ = arch;
    for (index, (tile, factors)) in strips.enumerate() {
        for (lane, (staged, factor)) in staged.iter_mut().zip(factors).enumerate() {
            for (k, entry) in staged[LINE + index * STRIP..][..STRIP].iter_mut().enumerate() {
                // Adding zero turns -0 into 0.
                *entry = tile[k * lanes + lane] * factor + 0.0;
            }
        }
    }
}

/// pulp has no shuffles that are generic over the instruction set.
#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,fma")]
fn stage_by_fours<'a>(strips: impl Iterator<Item = (&'a [f64], &'a [f64])>, staged: &mut Staged) {
    use std::arch::x86_64::*;

    use bytemuck::cast;

    for (index, (tile, factors)) in strips.enumerate() {
        let (tile, factors) = (tile.as_chunks::<4>().0, factors.as_chunks::<4>().0);
        let width = factors.len();
        for (group, (&factor, staged)) in
            factors.iter().zip(staged.as_chunks_mut::<4>().0).enumerate()
        {
            for k in [0, STRIP / 2] {
                let row = |k: usize| {
                    _mm256_fmadd_pd(
                        cast(tile[k * width + group]),
                        cast(factor),
                        _mm256_setzero_pd(),
                    )
                };
                let (a, b, c, d) = (row(k), row(k + 1), row(k + 2), row(k + 3));
                let (even, odd) = (_mm256_unpacklo_pd(a, b), _mm256_unpackhi_pd(a, b));
                let (lower_even, lower_odd) = (_mm256_unpacklo_pd(c, d), _mm256_unpackhi_pd(c, d));
                let columns = [
                    _mm256_permute2f128_pd::<0x20>(even, lower_even),
                    _mm256_permute2f128_pd::<0x20>(odd, lower_odd),
                    _mm256_permute2f128_pd::<0x31>(even, lower_even),
                    _mm256_permute2f128_pd::<0x31>(odd, lower_odd),
                ];
                for (staged, column) in staged.iter_mut().zip(columns) {
                    staged.as_chunks_mut::<4>().0[(LINE + index * STRIP + k) / 4] = cast(column);
                }
            }
        }
    }
}
