//! A band that falls into uncoupled pieces. Each takes its own route, and equal eigenvalues of different
//! pieces are then no cluster.

use std::ops::Range;

use ndarray::Array2;
use rtdc_band::{Diagonals, Limit};
use rtdc_core::Context;
use rtdc_core::arithmetic::power_of_two;
use rtdc_core::route::Subset;
use rtdc_runtime::{Budget, PARALLEL_FROM};

use super::{Band, BandEntry};
use crate::budget;
use crate::engine::known_count;
use crate::error::Error;
use crate::result::{Output, allocate};
use crate::solver::{self, Solved};

/// One piece, and what is found for it.
struct Piece<T> {
    positions: Range<usize>,
    subset: Subset,
    solved: Solved,
    vectors: Option<Array2<T>>,
}

impl<T: BandEntry> Band<T> {
    pub(super) fn by_pieces(
        &self,
        subset: &Subset,
        out: Option<&mut Output<'_, T>>,
        context: Context<'_>,
    ) -> Result<Solved, Error> {
        let (order, has_vectors) = (self.a.order(), out.is_some());
        let lists = Budget { shared: 400 * self.pieces.len() as u128, ..budget::values(order) };
        context.within(order, lists + budget::values(order), |context| {
            let piece = |positions: &Range<usize>| Piece {
                positions: positions.clone(),
                subset: subset.clone(),
                solved: Solved::default(),
                vectors: None,
            };
            let mut pieces: Vec<_> = self.pieces.iter().map(piece).collect();
            if let Subset::Indices(indices) = subset {
                let [starts, ends] = [indices.start, indices.end]
                    .map(|index| self.shares(index, &mut pieces, context.part(0, 1)));
                for ((piece, start), end) in pieces.iter_mut().zip(starts?).zip(ends?) {
                    piece.subset = Subset::Indices(start..end.max(start));
                }
            }
            self.for_each_piece(&mut pieces, context.part(7, 8), |band, piece, context| {
                let count = known_count(&piece.subset, piece.positions.len());
                if count == Some(0) && band.mass.is_none() {
                    return Ok(());
                }
                piece.vectors = has_vectors
                    .then(|| allocate(piece.positions.len(), count.unwrap_or(0)))
                    .transpose()?;
                piece.solved = band.solve(
                    &piece.subset,
                    piece.vectors.as_mut().map(Output::Fresh).as_mut(),
                    context,
                )?;
                Ok(())
            })?;
            let merged = merged(&pieces);
            if let Some(out) = out {
                self.write(&pieces, &merged, out, context.part(1, 8))?;
            }
            let first = match subset {
                Subset::Indices(indices) => indices.start,
                _ => pieces.iter().map(|piece| piece.solved.first).sum(),
            };
            let mut solved = Solved {
                first,
                values: merged.iter().map(|pair| pair.0).collect(),
                ..Solved::default()
            };
            pieces.iter().for_each(|piece| solved.stats += piece.solved.stats);
            Ok(solved)
        })
    }

    /// Runs `work` on each piece as a band of its own: small ones side by side, and large ones in turn.
    fn for_each_piece(
        &self,
        pieces: &mut [Piece<T>],
        context: Context<'_>,
        work: impl Fn(&Self, &mut Piece<T>, Context<'_>) -> Result<(), Error> + Sync,
    ) -> Result<(), Error> {
        let order = self.a.order();
        let run = |piece: &mut Piece<T>, context: Context<'_>| {
            let (start, share) =
                (piece.positions.start, context.part(piece.positions.len(), order));
            work(&self.piece(&piece.positions)?, piece, share).map_err(|error| match error {
                Error::NotPositiveDefinite { row } => {
                    Error::NotPositiveDefinite { row: start + row }
                }
                _ => error,
            })
        };
        let is_small = |piece: &Piece<T>| piece.positions.len() < PARALLEL_FROM;
        for like in pieces.chunk_by_mut(|a, b| is_small(a) && is_small(b)) {
            match like {
                [piece] => run(piece, context)?,
                _ => context
                    .try_for_each(like, order, |piece| run(piece, context.on_one_thread()))?,
            }
        }
        Ok(())
    }

    fn piece(&self, positions: &Range<usize>) -> Result<Self, Error> {
        let cut = |matrix: &Diagonals<T>| {
            let columns = || matrix.columns().skip(positions.start).take(positions.len());
            let width = columns()
                .filter_map(|column| column.iter().rposition(|entry| !entry.is_zero()))
                .max();
            let mut piece = Diagonals::zeros(positions.len(), width.unwrap_or(0))?;
            piece
                .columns_mut()
                .zip(columns())
                .for_each(|(own, whole)| own.copy_from_slice(&whole[..own.len()]));
            Ok::<_, Error>(piece)
        };
        let (a, mass) = (cut(&self.a)?, self.mass.as_ref().map(cut).transpose()?);
        Ok(Self { a, mass, rows: None, pieces: Vec::new(), signs: self.signs })
    }

    /// Each piece's share of the `index` lowest eigenvalues.
    ///
    /// They rank by values whose bits do not depend on the index, and equal ones by their pieces. So
    /// neighbouring subsets neither share nor lose an eigenvalue.
    fn shares(
        &self,
        index: usize,
        pieces: &mut [Piece<T>],
        context: Context<'_>,
    ) -> Result<Vec<usize>, Error> {
        if index == 0 || index == self.a.order() {
            return Ok(pieces.iter().map(|piece| piece.positions.len().min(index)).collect());
        }
        let around = self.with_engine(1, context, |engine, context| {
            Ok(Some(engine.enclosure(index, context)?))
        })?;
        let [low, high] = around.unwrap_or([f64::NEG_INFINITY, f64::INFINITY]);
        let mut margin = (high - low) + power_of_two(-28) * high.max(-low) + f64::MIN_POSITIVE;
        loop {
            let window = |widths: f64| match margin.is_finite() {
                true => [low - widths * margin, high + widths * margin],
                false => [f64::NEG_INFINITY, f64::INFINITY],
            };
            self.rank_within(window(2.0), pieces, context)?;
            let (merged, [lower, upper]) = (merged(pieces), window(1.0));
            let mut shares: Vec<_> =
                pieces.iter_mut().map(|piece| std::mem::take(&mut piece.solved).first).collect();
            // The cut must fall well inside the window, or a value outside it could rank on the wrong side.
            let cut = index
                .checked_sub(shares.iter().sum())
                .and_then(|taken| merged.split_at_checked(taken));
            if let Some((below, above)) = cut
                && below.last().is_none_or(|last| last.0 <= upper)
                && above.first().is_none_or(|first| first.0 >= lower)
            {
                below.iter().for_each(|&(_, piece, _)| shares[piece] += 1);
                return Ok(shares);
            }
            margin *= power_of_two(16);
        }
    }

    /// Finds at least each piece's eigenvalues within an interval, and the index of the first.
    fn rank_within(
        &self,
        [lower, upper]: [f64; 2],
        pieces: &mut [Piece<T>],
        context: Context<'_>,
    ) -> Result<(), Error> {
        self.for_each_piece(pieces, context, |band, piece, context| {
            let near = (&Subset::Interval { lower, upper }, Limit::NONE);
            let found = band.shape().serves_subsets().then(|| band.by_engine(near, None, context));
            piece.solved = match found.transpose()?.flatten() {
                Some(solved) => solved,
                None => solver::by_reduction(band, &Subset::All, None, context)?,
            };
            Ok(())
        })
    }

    fn write(
        &self,
        pieces: &[Piece<T>],
        merged: &[(f64, usize, usize)],
        out: &mut Output<'_, T>,
        context: Context<'_>,
    ) -> Result<(), Error> {
        let (order, contents) = (self.a.order(), out.contents());
        let finish = self.finisher(context.tuning.arch);
        let columns =
            out.columns(merged.len())?.into_slice_memory_order().expect("stored by columns");
        let mut tasks: Vec<_> = columns.chunks_mut(order).zip(merged).collect();
        let copy = Budget { each_thread: (size_of::<T>() * order) as u128, ..Budget::default() };
        context.within(
            order,
            copy + budget::output((T::PARTS * order, merged.len()), contents),
            |context| {
                context.try_for_each(&mut tasks, order, |(column, pair)| {
                    let Piece { positions, vectors, .. } = &pieces[pair.1];
                    let vector = vectors.iter().flat_map(|vectors| vectors.column(pair.2));
                    column.fill(T::zero());
                    column[positions.clone()]
                        .iter_mut()
                        .zip(vector)
                        .for_each(|(entry, own)| *entry = *own);
                    finish(column);
                    Ok(context.part(1, merged.len()).done()?)
                })
            },
        )
    }
}

/// The values of all pieces in ascending order, each with its piece and its place in that.
fn merged<T>(pieces: &[Piece<T>]) -> Vec<(f64, usize, usize)> {
    let mut merged = Vec::new();
    for (number, piece) in pieces.iter().enumerate() {
        // Adding zero turns -0 into 0.
        merged.extend(
            piece.solved.values.iter().enumerate().map(|(at, value)| (value + 0.0, number, at)),
        );
    }
    merged.sort_by(|a, b| a.0.total_cmp(&b.0));
    merged
}
