//! Passes over the rows of a pencil, with one shift in each of eight lanes. No lane affects another.

mod chase;
mod distances;
mod factor;
mod numbers;
mod product;
mod rotations;
mod solve;
mod storage;

pub use self::chase::{REFLECTED_FROM, tridiagonalise};
pub use self::distances::distance_products;
pub use self::factor::{Inertia, Shifts, factor, inertia, pairs_batches, window_rows};
pub use self::numbers::{EachLane, LANES};
pub use self::product::{BIAS, Bias, Remainder, Residual, project, remainder, residual};
pub use self::solve::solve;
pub use self::storage::{Factors, LaneVectors};

/// Evaluates `$body` with `$width` bound to the pencil's, as a constant if it is small. That unrolls
/// the loops. `S`, `T` and `W` must be in scope.
macro_rules! with_width {
    ($pencil:expr, |$width:ident| $body:expr) => {{
        let width = $pencil.width;
        with_width!(@unless width, [1 2 3 4 5 8], |$width| $body)
    }};
    (@unless $given:ident, [$($narrow:literal)*], |$width:ident| $body:expr) => {
        $(if const { S::F64_LANES > 1 && W == 1 && (T::PARTS == 1 || $narrow <= 2) } && $given == $narrow {
            let $width = $narrow;
            $body
        } else)* {
            let $width = $given;
            $body
        }
    };
}
use with_width;
