//! The one product that all eigenvector work reduces to: some columns of a panel times a small
//! matrix. Each back end supplies `gemm`, the matrix layout it reads, and its preferred sizes.

#[cfg(not(feature = "openblas"))]
mod embedded;
#[cfg(feature = "openblas")]
mod openblas;

use std::ops::Range;

#[cfg(not(feature = "openblas"))]
pub(crate) use embedded::{DENSE_WIDTH, Session, gemm, strides};
#[cfg(feature = "openblas")]
pub(crate) use openblas::{DENSE_WIDTH, Session, gemm, strides};

/// The most rows in a panel.
#[cfg(not(feature = "openblas"))]
pub const PANEL_HEIGHT: usize = embedded::PANEL_HEIGHT;
/// The most rows in a panel.
#[cfg(feature = "openblas")]
pub const PANEL_HEIGHT: usize = openblas::PANEL_HEIGHT;

/// The address space that the back end maps for each thread in a product. OpenBLAS takes a buffer of
/// 128 MiB, and tries for ever if it is refused.
pub const BACKEND_BYTES: u128 = if cfg!(feature = "openblas") { 136 << 20 } else { 0 };

/// The operands of `result = inputs × matrix`. Columns of a panel are `height` entries apart.
pub(crate) struct Gemm<'a, I> {
    /// A multiple of the group size.
    pub height: usize,
    /// The panel that holds the input columns.
    pub panel: &'a [f64],
    /// The runs of input columns, one after another matching the rows of `matrix`.
    pub inputs: I,
    /// Padded to whole groups of columns, and laid out as `strides` says.
    pub matrix: &'a [f64],
    /// The panel that takes the result.
    pub result: &'a mut [f64],
    /// The column of `result` for each column of `matrix`, plus `first_slot`.
    pub slots: &'a [u32],
    pub first_slot: usize,
    /// Whether to add to the result.
    pub accumulate: bool,
    /// Where each column of the result will be copied next, if that is far from the cache. Loading
    /// those lines during the product hides their latency. Empty otherwise.
    #[cfg_attr(feature = "openblas", expect(dead_code, reason = "`dgemm` takes no such hint"))]
    pub bound_for: &'a [*const f64],
}

/// Runs of columns that can be walked more than once.
pub(crate) trait Runs: Iterator<Item = Range<usize>> + Clone {}
impl<I: Iterator<Item = Range<usize>> + Clone> Runs for I {}

#[cfg(test)]
mod tests {
    use rtdc_core::arithmetic::{GROUP, levels, padded};

    use super::*;

    /// Small whole numbers, so that every order of summation gives the same.
    fn entry(seed: usize) -> f64 {
        (seed * seed % 23) as f64 - 11.0
    }

    #[test]
    fn gemm_gathers_multiplies_and_scatters_like_three_loops() {
        let (_session, inputs, first_slot) = (Session::start(), [1..4, 6..7, 9..20], 5);
        let columns: Vec<_> = inputs.iter().cloned().flatten().collect();
        let shapes = (GROUP..=PANEL_HEIGHT)
            .step_by(GROUP)
            .flat_map(|height| [1, 4, 5, 8, 19].map(|width| (height, width)));
        for ((height, width), accumulate) in shapes.zip([true, false].into_iter().cycle()) {
            let panel: Vec<_> = (0..20 * height).map(entry).collect();
            let slots: Vec<_> = (0..width).rev().map(|j| (first_slot + 2 * j) as u32).collect();
            let before: Vec<_> = (7..).take(2 * width * height).map(entry).collect();
            let (row_step, group_step) = strides(columns.len(), padded(width));
            let (mut matrix, mut expected) =
                (vec![0.0; columns.len() * padded(width)], before.clone());
            for (j, &slot) in slots.iter().enumerate() {
                let sums = &mut expected[(slot as usize - first_slot) * height..][..height];
                if !accumulate {
                    sums.fill(0.0);
                }
                for (k, &column) in columns.iter().enumerate() {
                    let factor = entry(31 * j + k);
                    matrix[k * row_step + j / GROUP * group_step + j % GROUP] = factor;
                    sums.iter_mut()
                        .zip(&panel[column * height..])
                        .for_each(|(sum, x)| *sum += factor * x);
                }
            }
            for arch in levels() {
                let (mut result, inputs) = (before.clone(), inputs.iter().cloned());
                let (panel, matrix, slots) = (&panel[..], &matrix[..], &slots[..]);
                gemm(
                    arch,
                    Gemm {
                        height,
                        panel,
                        inputs,
                        matrix,
                        result: &mut result,
                        slots,
                        first_slot,
                        accumulate,
                        bound_for: &[],
                    },
                );
                assert_eq!(result, expected, "{height} × {width} with {arch:?}");
            }
        }
    }
}
