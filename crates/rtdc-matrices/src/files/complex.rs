//! Complex numbers in text: `(1+2j)`, `1-2j`, `2j`, `1+2i`, `1+2im`, and the pair `(1,2)`.

use num_complex::Complex64;

use super::text::is_minus;

/// Stands for the comma of a pair once [`join`](super::join) has told it from a separator.
pub(super) const PAIR_COMMA: char = '\u{ff0c}';

/// The text of the real and the imaginary part, if `cell` has the form of a complex number.
///
/// Split here and not by num-complex, as each part may have any spelling that a real cell may.
pub(super) fn parts(cell: &str) -> Option<[&str; 2]> {
    let inside = cell.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    if let Some(pair) = inside.and_then(|inside| inside.split_once(PAIR_COMMA)) {
        return Some(pair.into());
    }
    let bare = inside.unwrap_or(cell).trim();
    let sum = bare.strip_suffix(['j', 'i', 'J', 'I']).or_else(|| bare.strip_suffix("im"))?;
    let is_sign = |c| c == '+' || is_minus(c);
    let ends_number = |c: char| !is_sign(c) && !"eEdDqQ".contains(c);
    let joint = sum.rmatch_indices(is_sign).find(|&(at, _)| sum[..at].ends_with(ends_number));
    let Some((at, _)) = joint else {
        return sum.contains(|c: char| c.is_ascii_digit()).then_some(["0", sum]);
    };
    let (real, imaginary) = sum.split_at(at);
    // A format such as `%g+%gj` writes `1+-2j`.
    let negative = imaginary.strip_prefix('+').filter(|rest| rest.starts_with(is_minus));
    Some([real.trim_end(), negative.unwrap_or(imaginary)])
}

/// The larger part's magnitude. Unlike the modulus, it cannot overflow.
pub(super) fn size(value: Complex64) -> f64 {
    value.re.abs().max(value.im.abs())
}

/// An entry for a message, without an imaginary part of 0.
pub(super) fn shown(Complex64 { re, im }: Complex64) -> String {
    if im == 0.0 { format!("{re:?}") } else { format!("{re:?}{im:+?}j") }
}
