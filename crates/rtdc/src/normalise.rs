//! Exact rescaling of input, and the sign rule for vectors that the merge tree has not signed.

use ndarray::Array2;

/// `⌊log₂ max |x|⌋`, unless all entries are zero.
pub(crate) fn exponent<'a>(entries: impl IntoIterator<Item = &'a f64>) -> Option<i32> {
    let largest = entries.into_iter().fold(0.0, |largest: f64, entry| largest.max(entry.abs()));
    (largest > 0.0).then(|| libm::ilogb(largest))
}

/// Multiplies by `2^exponent`, which need not itself be a double.
pub(crate) fn rescale<'a>(entries: impl IntoIterator<Item = &'a mut f64>, exponent: i32) {
    entries.into_iter().for_each(|entry| *entry = libm::scalbn(*entry, exponent));
}

/// Makes the first non-zero entry of each column positive.
pub(crate) fn fix_signs(vectors: &mut Array2<f64>) {
    for mut column in vectors.columns_mut() {
        if column.iter().find(|&&entry| entry != 0.0).is_some_and(|&entry| entry < 0.0) {
            // Unlike negation, this leaves no -0.
            column.mapv_inplace(|entry| 0.0 - entry);
        }
    }
}
