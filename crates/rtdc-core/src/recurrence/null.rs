//! The null vector of a chain of odd order: `z[k + 2] = -z[k] c[k] / c[k + 1]`, for even k.

use super::job::{Job, Outlet};
use super::sink::STRIP;
use crate::arithmetic::{Magnitude, Scale, Wide};
use crate::prepare::Block;

/// Does the job, if there is one, whose eigenvalue is the constant diagonal. Returns the number of columns.
pub(super) fn write_central(block: Block<'_>, jobs: &mut [Job], outlet: Outlet<'_>) -> usize {
    let is_central = |job: &&mut Job| !job.is_done && 2 * job.index + 1 == block.order();
    let Some(job) = jobs.iter_mut().find(is_central) else { return 0 };
    // Scaling may have left a zero.
    let Some(centre) = block.centre().filter(|_| !block.e.contains(&0.0)) else { return 0 };
    let mut entries: Vec<_> = null_vector(block.e).into_iter().flat_map(|z| [z, 0.0]).collect();
    let first = entries[0];
    if !outlet.sink.accepts_first_entry(first) {
        return 0;
    }
    entries.resize(block.order().next_multiple_of(STRIP), 0.0);
    job.finish(centre, first, [first, 0.0]);
    let factors = vec![1.0; entries.len() / STRIP];
    outlet.write_columns([&[Some(job.column)], &[job.mirror]], &entries, &factors);
    1
}

/// Its entries in the even rows, each to rounding. It has length 1, and a positive first entry.
pub(crate) fn null_vector(couplings: &[f64]) -> Vec<f64> {
    // Each is a factor in two words and a power of two, since it can be far beyond the range of doubles.
    let mut entries = vec![(Wide::new(1.0), 0)];
    for pair in couplings.as_chunks::<2>().0 {
        let [(above, up), (below, down)] = pair.map(libm::frexp);
        let (last, exponent) = entries[entries.len() - 1];
        let next = last.times(Wide::new(-above)).over(Wide::new(below));
        let unit = Scale { exponent: libm::ilogb(next.hi) };
        let factor = Wide { hi: unit.apply(next.hi), lo: unit.apply(next.lo) };
        entries.push((factor, exponent + i64::from(up - down + unit.exponent)));
    }
    let highest = entries.iter().map(|entry| entry.1).max().unwrap_or_default();
    let scaled = |&(factor, exponent): &(Wide, i64)| {
        Scale { exponent: (exponent - highest).max(-1100) as i32 }.undo(factor.hi)
    };
    let mut entries: Vec<_> = entries.iter().map(scaled).collect();
    let squares: Vec<_> = entries.iter().map(|entry| Magnitude::new(entry * entry, 0.0)).collect();
    let length = Magnitude::sum(&squares).value().sqrt();
    // Adding zero turns -0 into 0.
    entries.iter_mut().for_each(|entry| *entry = *entry / length + 0.0);
    entries[0] = entries[0].max(f64::MIN_POSITIVE);
    entries
}
