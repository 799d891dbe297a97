//! Each eigenvector by itself, from the three-term recurrence, with a certificate.
//!
//! In doubles the recurrence gives vectors that are wrong by `ε ‖T‖ / gap`. With more words, each is
//! right to the last bit, and such vectors are orthogonal without ever meeting. They must never be
//! mixed with the tree's, which lean towards each other.

mod centred;
mod job;
mod ladder;
mod multiword;
mod null;
mod perturbation;
mod sink;
mod spectrum;
mod three_term;
mod tiny;
mod vectors;

pub(crate) use job::SMALLEST_WRITTEN;
pub(crate) use null::null_vector;
pub use perturbation::perturbation;
pub use sink::{Batch, MOST_LANES, STRIP, Sink};
pub(crate) use spectrum::Estimate;
pub use spectrum::Spectrum;
pub(crate) use three_term::SMALLEST_GAP;
pub(crate) use tiny::certify_tiny;
pub use vectors::CertifiedVectors;
