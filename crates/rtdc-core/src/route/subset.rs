//! A choice of eigenpairs, and their eigenvalues in O(n) each.

use std::ops::{Range, RangeFull};

use super::Goal;
use super::cuts::{Cuts, among_values};
use super::sample::BlockSample;
use super::values::{block_values, is_found_by_pivots};
use crate::arithmetic::Arch;
use crate::prepare::Prepared;
use crate::recurrence::{Estimate, Spectrum};
use crate::sturm::{Sturm, WIDEST};
use crate::tuning::Tuning;
use crate::{Context, Stop};

/// Which eigenpairs to return. An empty choice is valid, and `..` and `0..5` convert to one.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Subset {
    /// Those at these indices in ascending order, counted from 0. `0..5` gives the five smallest.
    Indices(Range<usize>),
    /// Those with `lower < value <= upper`, as in LAPACK and SciPy.
    ///
    /// An eigenvalue within rounding of an end counts as equal to it, so a value from any call can
    /// serve as an end. Neighbouring intervals never share or lose an eigenvalue.
    Interval {
        /// The lower end, which is left out. It may be infinite.
        lower: f64,
        /// The upper end, which is included. It may be infinite.
        upper: f64,
    },
    /// All of them, by the cheaper route. Unlike `0..n`, this need not certify the vectors.
    All,
}

impl From<Range<usize>> for Subset {
    fn from(indices: Range<usize>) -> Self {
        Self::Indices(indices)
    }
}

impl From<RangeFull> for Subset {
    fn from(_: RangeFull) -> Self {
        Self::All
    }
}

/// The indices of a valid subset among all `values` of a matrix. The counts of a chain decide,
/// exactly as for the recurrence. A ring has only its values to go by.
pub fn indices(subset: &Subset, matrix: &Prepared, values: &[f64], arch: Arch) -> Range<usize> {
    let [start, end] = match *subset {
        Subset::All => [0, values.len()],
        Subset::Indices(Range { start, end }) => [start, end],
        Subset::Interval { lower, upper } if matrix.corner != 0.0 => {
            among_values(values, [lower, upper])
        }
        Subset::Interval { lower, upper } => {
            let cuts = Cuts { matrix, arch }.at_values([lower, upper]);
            [0, 1].map(|side| cuts.iter().map(|cut| cut[side]).sum())
        }
    };
    start..end
}

/// Undoes the rounding that would put a value outside its interval.
pub fn confine(subset: &Subset, values: &mut [f64]) {
    if let Subset::Interval { lower, upper } = *subset {
        for value in values.iter_mut().filter(|value| value.is_finite()) {
            *value = value.max(lower.next_up()).min(upper);
        }
    }
}

/// The chosen eigenvalues. For [`Goal::Pairs`], each has the same vector at its index in any subset.
pub(crate) fn spectrum_of_subset(
    matrix: &Prepared,
    subset: &Subset,
    goal: Goal,
    context: Context<'_>,
) -> Result<Spectrum, Stop> {
    let cuts = Cuts { matrix, arch: context.tuning.arch };
    let indices: Vec<_> = match *subset {
        Subset::All => {
            (0..matrix.blocks.len()).map(|block| 0..matrix.counted(block).len()).collect()
        }
        Subset::Indices(Range { start, end }) => {
            let ends = cuts.at_index(start).into_iter().zip(cuts.at_index(end));
            ends.map(|(start, end)| start..end).collect()
        }
        Subset::Interval { lower, upper } => {
            cuts.at_values([lower, upper]).iter().map(|&[start, end]| start..end).collect()
        }
    };
    let first = indices.iter().map(|indices| indices.start).sum();
    let count = indices.iter().map(Range::len).sum();
    // The steps before and after the eigenvalues each count as a kernel's worth of them.
    let (context, step) =
        (context.part(count, count + 2 * WIDEST), context.part(WIDEST, count + 2 * WIDEST));
    step.done()?;

    let (mut estimates, mut window) = (Vec::with_capacity(count), Vec::new());
    for (number, indices) in indices.into_iter().enumerate().filter(|own| !own.1.is_empty()) {
        let (block, context) = (matrix.block(number), context.part(indices.len(), count));
        let skipped = matrix.counted(number).start;
        let indices = skipped + indices.start..skipped + indices.end;
        // A vector's certificate needs the neighbours.
        let start = indices.start.saturating_sub(1);
        window.resize(block.order().min(indices.end + 1) - start, 0.0);
        let counts_are_cheaper = block.order() > 2
            && !is_found_by_pivots(block, context.options)
            && BlockSample::assumed(block.order()).prefers_counts(window.len());
        // Clusters slow the counts and deflate in the tree. Many eigenvalues repay a look at that.
        let mut sturm =
            counts_are_cheaper.then(|| Sturm::new(block, window.len(), context.tuning.arch));
        sturm.take_if(|sturm| {
            window.len() >= Tuning::SUBSET_SAMPLED_FROM
                && !BlockSample::of(block, sturm, context.options).prefers_counts(window.len())
        });
        block_values(block, sturm.as_ref(), (start, &mut window), context)?;
        estimates.extend(Estimate::each(number, (start, &window), indices));
    }
    let spans_blocks = estimates.windows(2).any(|pair| pair[0].block != pair[1].block);
    let mut spectrum = if goal == Goal::Pairs && spans_blocks && *subset != Subset::All {
        Spectrum::ordered_by(ranking_values(cuts, &estimates, context)?, estimates, first)
    } else {
        Spectrum::new(matrix, estimates, first)
    };
    confine(subset, &mut spectrum.values);
    step.done().map(|()| spectrum)
}

fn ranking_values(
    cuts: Cuts<'_>,
    estimates: &[Estimate],
    context: Context<'_>,
) -> Result<Vec<f64>, Stop> {
    let mut values = vec![0.0; estimates.len()];
    let mut rest = &mut values[..];
    let groups = estimates.chunk_by(|a, b| a.block == b.block).flat_map(|own| own.chunks(WIDEST));
    let mut tasks: Vec<_> = groups
        .map(|group| (group, rest.split_off_mut(..group.len()).unwrap_or_default()))
        .collect();
    context.try_for_each(&mut tasks, cuts.matrix.order(), |(estimates, values)| {
        cuts.ranking_values(estimates, values);
        context.part(0, 1).done()
    })?;
    Ok(values)
}
