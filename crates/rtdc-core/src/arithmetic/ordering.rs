//! Sorts doubles as whole numbers, which takes no branches.

/// The positions of `values` in ascending order. Equal ones keep their order, and so do 0 and -0.
pub(crate) fn ascending(values: impl Iterator<Item = f64>) -> impl ExactSizeIterator<Item = usize> {
    let key = |(value, position): (f64, u32)| {
        let bits = (value + 0.0).to_bits() as i64;
        i128::from(bits ^ ((bits >> 63) & i64::MAX)) << 32 | i128::from(position)
    };
    let mut keys: Vec<_> = values.enumerate().map(|(at, value)| key((value, at as u32))).collect();
    keys.sort_unstable();
    keys.into_iter().map(|key| key as u32 as usize)
}
