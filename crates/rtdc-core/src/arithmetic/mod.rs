//! Kinds of number: vectors of doubles, sums of several doubles, and plane rotations.

mod exact;
mod field;
mod magnitude;
mod rotation;
mod scale;
mod simd;
mod wide;
mod words;

pub(crate) use exact::Tally;
pub use field::{Field, largest_part};
pub use magnitude::Magnitude;
pub use rotation::Rotation;
pub use scale::{Scale, power_of_two};
pub(crate) use simd::narrowed;
pub use simd::{
    Arch, GROUP, Lanes, Mask, Scalar, Simd, WithSimd, level_name, levels, padded, vectorize,
};
pub use wide::Wide;
pub use words::Words;
