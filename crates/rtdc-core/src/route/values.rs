//! The eigenvalues of one block, by the kernel that suits it.

use crate::options::{Keep, Options};
use crate::prepare::Block;
use crate::stats::Stats;
use crate::sturm::{Sturm, find_range, find_relative, refine};
use crate::tree::Tree;
use crate::tuning::Tuning;
use crate::{Context, Stop};

/// Whether so many eigenvalues would be refined that estimates are not worth finding first.
pub(super) fn is_found_by_pivots(block: Block<'_>, options: &Options) -> bool {
    options.relative_accuracy && block.order() < Tuning::TREE_VALUES_FROM && block.suits_pivots()
}

/// As [`block_values`]. Of a mirrored spectrum it finds the half nearer to zero, which determines the
/// other to relative accuracy.
pub(super) fn all_block_values(
    block: Block<'_>,
    sturm: Option<&Sturm>,
    values: &mut [f64],
    context: Context<'_>,
) -> Result<Stats, Stop> {
    let (order, half) = (block.order(), block.order() / 2);
    let Some(centre) = block.centre().filter(|_| order > 2) else {
        return block_values(block, sturm, (0, values), context);
    };
    // One more, since the end of a range may not be refined.
    let first = if centre > 0.0 { 0 } else { order - half - 1 };
    let stats = block_values(block, sturm, (first, &mut values[first..][..half + 1]), context)?;
    for low in 0..half {
        let high = order - 1 - low;
        let (from, to, own) = match centre > 0.0 {
            true => (low, high, values[low].min(centre)),
            false => (high, low, values[high].max(centre)),
        };
        // Adding zero turns -0 into 0.
        (values[from], values[to]) = (own + 0.0, 2.0 * centre - own + 0.0);
    }
    values[half..order - half].fill(centre + 0.0);
    Ok(stats)
}

/// Writes the eigenvalues of a block from index `first` on, by the tree unless `sturm` is given.
pub(super) fn block_values(
    block: Block<'_>,
    sturm: Option<&Sturm>,
    (first, values): (usize, &mut [f64]),
    context: Context<'_>,
) -> Result<Stats, Stop> {
    let mut stats = Stats::default();
    if let [only] = block.d {
        values[0] = *only;
        context.done()?;
    } else if let Some((both, _)) = block.in_closed_form() {
        values.copy_from_slice(&both[first..][..values.len()]);
        context.done()?;
    } else if is_found_by_pivots(block, context.options) {
        stats.secular_iterations = find_relative(block, first, values, context)?;
        return Ok(stats);
    } else if let Some(sturm) = sturm {
        stats.secular_iterations = find_range(sturm, first, values, context)?;
    } else {
        let unrefined = Options { relative_accuracy: false, ..*context.options };
        let tree = Tree::build(&block.into(), Keep::Values, context.with_options(&unrefined))?;
        values.copy_from_slice(&tree.values[first..][..values.len()]);
        stats = tree.stats;
    }
    if context.relative_accuracy {
        refine(block, first, values, context)?;
    }
    Ok(stats)
}
