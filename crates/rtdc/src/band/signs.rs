//! Puts a band's eigenvector in the caller's order of rows, and gives it its sign.

use std::f64::consts::PI;

use rtdc_band::BandField;
use rtdc_core::arithmetic::{Arch, Field, largest_part, power_of_two};
use rtdc_core::with_simd;

use super::Band;
use crate::result::make_entry_positive;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Signs {
    /// The first entry above 1/π of the largest is positive. No symmetry puts an entry at that share.
    Prominent,
    /// The first non-zero entry is positive, as in the problem that the band was found in.
    Leading,
}

impl<T: BandField> Band<T> {
    /// The last step for each vector.
    pub(super) fn finisher(&self, arch: Arch) -> impl Fn(&mut [T]) + Send + Sync + use<T> {
        let (rows, signs) = (self.rows.clone(), self.signs);
        let mut masses = Vec::new();
        if let (Some(mass), Signs::Leading) = (&self.mass, signs) {
            masses.resize(mass.order(), 0.0);
            mass.columns()
                .enumerate()
                .for_each(|(at, column)| masses[self.row_at(at)] = column[0].real_part());
        }
        move |vector| {
            if let Some(rows) = &rows {
                let copy = vector.to_vec();
                rows.iter().zip(copy).for_each(|(&row, entry)| vector[row] = entry);
            }
            let first = vector.iter().position(|entry| !entry.is_zero()).unwrap_or(0);
            // An entry that is lost in rounding must not decide. It changes instead, by less than rounding.
            let size = 2.0 * vector[first].size() / f64::EPSILON;
            let is_leading = signs == Signs::Leading
                && (size * masses.get(first).map_or(1.0, |mass| mass.sqrt()) >= 1.0
                    || size >= largest_part(vector, arch));
            let chosen = if is_leading { first } else { first_prominent(vector, arch) };
            with_simd!(arch, |_simd| make_entry_positive(vector, chosen));
            if signs == Signs::Leading && !is_leading {
                vector[first] = T::from(vector[first].real_part().max(f64::MIN_POSITIVE));
            }
        }
    }
}

fn first_prominent<T: Field>(vector: &[T], arch: Arch) -> usize {
    let largest = largest_part(vector, arch);
    if T::PARTS == 1 {
        return vector.iter().position(|entry| entry.size() > largest / PI).unwrap_or(0);
    }
    let factor = power_of_two(-libm::ilogb(largest).clamp(-1000, 1000));
    let square = |entry: &T| (*entry * factor).squared_modulus();
    let least =
        vector.iter().map(|entry| square(entry).to_bits()).max().map_or(0.0, f64::from_bits)
            / (PI * PI);
    vector.iter().position(|entry| square(entry) > least).unwrap_or(0)
}
