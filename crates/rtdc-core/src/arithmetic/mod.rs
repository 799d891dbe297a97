//! Kinds of number: vectors of doubles, sums of several doubles, and plane rotations.

mod exact;
mod field;
mod magnitude;
mod ordering;
mod rotation;
mod scale;
mod simd;
mod two_rows;
mod wide;
mod words;

pub(crate) use exact::Tally;
pub use field::{Field, largest_part};
pub use magnitude::Magnitude;
pub(crate) use ordering::{ascending, larger, sort};
pub use rotation::Rotation;
pub use scale::{Scale, power_of_two};
pub(crate) use simd::narrowed;
pub use simd::{
    Arch, GROUP, Lanes, Mask, Scalar, Simd, WithSimd, level_name, levels, padded, vectorize,
};
pub(crate) use two_rows::two_rows;
pub use wide::Wide;
pub use words::Words;
