//! The eigenvalues of a subset, in O(n) each.

use std::ops::Range;

use super::cuts::{Cuts, among_values};
use super::survey::Survey;
use super::{Goal, block_values};
use crate::arithmetic::Arch;
use crate::options::Options;
use crate::prepare::Prepared;
use crate::progress::{Cancelled, Share};
use crate::recurrence::values::{Sturm, WIDEST};
use crate::recurrence::{Estimate, Spectrum};
use crate::tasks::run_all;

/// Which eigenvalues are wanted. The range lies within the order, and the ends ascend.
pub enum Choice {
    Indices(Range<usize>),
    /// Those above the first end, up to the second.
    Interval([f64; 2]),
}

/// The chosen eigenvalues. For [`Goal::Pairs`], each has the same vector at its index in any subset.
pub fn subset(
    matrix: &Prepared,
    choice: &Choice,
    goal: Goal,
    options: &Options,
    share: Share<'_>,
) -> Result<Spectrum, Cancelled> {
    let cuts = Cuts { matrix, arch: options.tuning.arch };
    let places: Vec<_> = match choice {
        Choice::Indices(indices) => {
            let ends = cuts.at_index(indices.start).into_iter().zip(cuts.at_index(indices.end));
            ends.map(|(start, end)| start..end).collect()
        }
        Choice::Interval(ends) => {
            cuts.at_values(*ends).iter().map(|&[start, end]| start..end).collect()
        }
    };
    let first = places.iter().map(|places| places.start).sum();
    let count = places.iter().map(Range::len).sum();

    let (mut estimates, mut window) = (Vec::with_capacity(count), Vec::new());
    for (index, places) in places.into_iter().enumerate().filter(|own| !own.1.is_empty()) {
        let (block, share) = (matrix.block(index), share.part(places.len(), count));
        // A vector's certificate needs the neighbours.
        let start = places.start.saturating_sub(1);
        window.resize(block.order().min(places.end + 1) - start, 0.0);
        let counts_are_cheaper = Survey::assumed(block.order()).prefers_counts(window.len());
        let sturm = counts_are_cheaper.then(|| Sturm::new(block, options.tuning.arch));
        block_values(block, sturm.as_ref(), (start, &mut window), options, share)?;
        estimates.extend(Estimate::each(index, (start, &window), places));
    }
    let spans_blocks = estimates.windows(2).any(|pair| pair[0].block != pair[1].block);
    let mut spectrum = if goal == Goal::Pairs && spans_blocks {
        Spectrum::ordered_by(ranking_values(cuts, &estimates, options, share)?, estimates, first)
    } else {
        Spectrum::new(matrix, estimates, first)
    };
    choice.confine(&mut spectrum.values);
    Ok(spectrum)
}

impl Choice {
    /// The chosen indices among all `values` of a matrix. The counts of a chain decide, exactly as
    /// for [`subset`]. Any other matrix has only its values to go by.
    pub fn indices(&self, matrix: Option<&Prepared>, values: &[f64], arch: Arch) -> Range<usize> {
        let [start, end] = match (self, matrix.filter(|matrix| matrix.corner == 0.0)) {
            (Self::Indices(indices), _) => return indices.clone(),
            (Self::Interval(ends), None) => among_values(values, *ends),
            (Self::Interval(ends), Some(matrix)) => {
                let cuts = Cuts { matrix, arch }.at_values(*ends);
                [0, 1].map(|side| cuts.iter().map(|cut| cut[side]).sum())
            }
        };
        start..end
    }

    /// Undoes the rounding that would put a value outside its interval.
    pub fn confine(&self, values: &mut [f64]) {
        if let Self::Interval([lower, upper]) = *self {
            for value in values.iter_mut().filter(|value| value.is_finite()) {
                *value = value.max(lower.next_up()).min(upper);
            }
        }
    }
}

fn ranking_values(
    cuts: Cuts<'_>,
    estimates: &[Estimate],
    options: &Options,
    share: Share<'_>,
) -> Result<Vec<f64>, Cancelled> {
    let mut values = vec![0.0; estimates.len()];
    let mut rest = &mut values[..];
    let groups = estimates.chunk_by(|a, b| a.block == b.block).flat_map(|own| own.chunks(WIDEST));
    let mut tasks: Vec<_> = groups
        .map(|group| (group, rest.split_off_mut(..group.len()).unwrap_or_default()))
        .collect();
    run_all(&mut tasks, cuts.matrix.order(), &options.tuning, &|(estimates, values)| {
        cuts.ranking_values(estimates, values);
        share.part(0, 1).done()
    })?;
    Ok(values)
}
