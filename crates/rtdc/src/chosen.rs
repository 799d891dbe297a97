//! The eigenpairs of a subset: certified ones under `Auto`, and else the tree's.

use rtdc_core::options::{Keep, Options};
use rtdc_core::prepare::Prepared;
use rtdc_core::progress::Share;
use rtdc_core::route::Goal;

use crate::error::cancelled;
use crate::pairs::{self, TREE_IN_VECTORS};
use crate::room::{Peak, Room};
use crate::{Eigen, Error, Subset, certified, factored};

/// For progress reports: each of the steps that cost O(n) takes as long as a batch of this many vectors.
const STEP_IN_VECTORS: usize = 16;

#[derive(Clone, Copy)]
pub(crate) struct ChosenPairs<'a> {
    pub matrix: &'a Prepared,
    pub subset: &'a Subset,
    pub options: &'a Options,
    pub share: Share<'a>,
}

impl ChosenPairs<'_> {
    /// The number of vectors, or a guess.
    fn expected(&self) -> usize {
        if let Subset::Indices(indices) = self.subset { indices.len() } else { TREE_IN_VECTORS }
    }

    pub fn by_recurrence(self) -> Result<Eigen, Error> {
        let (Self { matrix, options, share, .. }, choice) = (self, self.subset.choice());
        let vectors = self.expected().max(STEP_IN_VECTORS);
        let whole = 2 * STEP_IN_VECTORS + vectors / 2 + vectors;
        let step = || share.part(STEP_IN_VECTORS, whole).done().map_err(cancelled);
        step()?;
        let spectrum = certified::chosen(
            matrix,
            &choice,
            Goal::Pairs,
            options,
            share.part(vectors / 2, whole),
        )?;
        step()?;
        let (places, share) = (0..spectrum.values.len(), share.part(vectors, whole));
        let mut eigen = match certified::certify(matrix, &spectrum, places, &options.tuning, share)?
        {
            Some(eigen) => eigen,
            None => {
                let room = Room::reserve(
                    matrix.order(),
                    Peak::factors(matrix.order()).certain(),
                    &options.tuning,
                )?;
                let options = &Options { tuning: room.tuning, ..*options };
                ChosenPairs { options, share: share.part(0, 1), ..self }.by_tree()?
            }
        };
        choice.confine(eigen.values.as_slice_mut().unwrap_or_default());
        Ok(eigen)
    }

    pub fn by_tree(self) -> Result<Eigen, Error> {
        let (Self { matrix, options, share, .. }, expected) = (self, self.expected());
        let whole = expected + TREE_IN_VECTORS;
        let tree = pairs::tree(matrix, Keep::Factors, options, share.part(TREE_IN_VECTORS, whole))?;
        let (indices, values) = self.subset.among(Some(matrix), &tree.values, &options.tuning);
        // The size of the result is known only now, so the products reserve for themselves.
        let (mut vectors, peak) = factored::allocate_vectors(matrix.order(), indices.len())?;
        let room = Room::reserve(matrix.order(), peak, &options.tuning)?;
        let share = share.part(expected, whole);
        factored::write_vectors(&tree, indices, vectors.view_mut(), &room.tuning, share)?;
        Ok(Eigen { values, vectors })
    }
}
