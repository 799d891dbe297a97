//! Tests of the families, the measures and the file formats.

mod accuracy;
mod families;
