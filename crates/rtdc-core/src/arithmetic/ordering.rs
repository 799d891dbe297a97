//! Compares and sorts doubles without branches.

/// The larger magnitude. Unlike `max`, it spends nothing on NaN.
#[inline(always)]
pub(crate) fn larger(a: f64, b: f64) -> f64 {
    if a.abs() > b.abs() { a.abs() } else { b.abs() }
}

/// Doubles are ordered as these.
fn rank(value: f64) -> i64 {
    let bits = value.to_bits() as i64;
    bits ^ ((bits >> 63) & i64::MAX)
}

pub(crate) fn sort(values: &mut [f64]) {
    // Ranking a rank gives the bits back.
    let swap = |values: &mut [f64]| {
        values.iter_mut().for_each(|value| *value = f64::from_bits(rank(*value) as u64));
    };
    swap(values);
    bytemuck::cast_slice_mut::<_, i64>(values).sort_unstable();
    swap(values);
}

/// The positions of `values` in ascending order. Equal ones keep their order, and so do 0 and -0.
pub(crate) fn ascending(values: impl Iterator<Item = f64>) -> impl ExactSizeIterator<Item = usize> {
    let key =
        |(value, position): (f64, u32)| i128::from(rank(value + 0.0)) << 32 | i128::from(position);
    let mut keys: Vec<_> = values.enumerate().map(|(at, value)| key((value, at as u32))).collect();
    keys.sort_unstable();
    keys.into_iter().map(|key| key as u32 as usize)
}
