//! Kinds of number: vectors of doubles, sums of several doubles, and plane rotations.

mod rotation;
mod simd;
mod wide;

pub use rotation::Rotation;
pub use simd::{
    Arch, GROUP, Lanes, Mask, Scalar, Simd, WithSimd, level_name, levels, padded, vectorize,
};
pub use wide::Wide;
