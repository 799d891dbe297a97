//! A symmetric matrix of two rows, by one of Jacobi's rotations.

/// The ascending eigenvalues, each to a few ε of the largest entry, and their vectors, each entry to a
/// few ε of itself. `None` near underflow. The entries are at most a few units in magnitude.
#[inline(always)]
pub(crate) fn two_rows([a, b]: [f64; 2], e: f64) -> Option<([f64; 2], [[f64; 2]; 2])> {
    let half = 0.5 * (b - a);
    let square = half * half + e * e;
    // Each row of a diagonal matrix is such a block of its bidiagonal chain.
    let (tangent, cosine) = if a == b {
        (e.signum() * half.signum(), std::f64::consts::SQRT_2.recip())
    } else {
        let tangent = e / (half + square.sqrt().copysign(half));
        (tangent, (1.0 + tangent * tangent).sqrt().recip())
    };
    let sine = tangent * cosine;
    let mut values = [a - tangent * e, b + tangent * e];
    let mut vectors = [[cosine, -sine], [sine.abs(), cosine.copysign(sine)]];
    if half.is_sign_negative() {
        values.reverse();
        vectors.reverse();
    }
    (square.min(sine.abs()) >= 1e-270).then_some((values, vectors))
}
