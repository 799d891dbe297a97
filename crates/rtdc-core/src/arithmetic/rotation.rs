//! The plane rotations that deflation applies to pairs of columns.

/// A rotation of two columns that moves all their weight into `kept`.
#[derive(Clone, Copy, Debug)]
pub struct Rotation {
    /// The column whose weight becomes zero.
    pub zeroed: u32,
    /// The column that takes the weight.
    pub kept: u32,
    pub cos: f64,
    pub sin: f64,
}

impl Rotation {
    /// The new entries `(zeroed, kept)` of one row.
    #[inline(always)]
    pub fn apply(&self, zeroed: f64, kept: f64) -> (f64, f64) {
        (self.cos * zeroed - self.sin * kept, self.sin * zeroed + self.cos * kept)
    }

    /// The rotation that undoes this one.
    pub fn inverse(&self) -> Self {
        Self { sin: -self.sin, ..*self }
    }
}
