//! Orders of the rows that make a band narrow, and its uncoupled pieces contiguous.

use std::ops::Range;

use rtdc_band::Diagonals;
use rtdc_core::arithmetic::Field;
use sprs::CsMatView;
use sprs::linalg::reverse_cuthill_mckee;

/// The entries of one triangle of a Hermitian matrix that are not zero.
pub(super) trait Entries<T> {
    fn order(&self) -> usize;

    fn for_each(&self, visit: impl FnMut(usize, usize, T));
}

impl<T: Field> Entries<T> for Diagonals<T> {
    fn order(&self) -> usize {
        self.order()
    }

    fn for_each(&self, visit: impl FnMut(usize, usize, T)) {
        self.for_each_entry(visit);
    }
}

/// The position of each row in a `sequence` of them, or else in their own order.
pub(super) fn positions(order: usize, sequence: Option<&[usize]>) -> Vec<usize> {
    let mut positions: Vec<_> = (0..order).collect();
    sequence
        .into_iter()
        .flatten()
        .enumerate()
        .for_each(|(position, &row)| positions[row] = position);
    positions
}

/// The bandwidth with the rows at these `positions`.
pub(super) fn width_in<T>(matrix: &impl Entries<T>, positions: &[usize]) -> usize {
    let mut width = 0;
    matrix.for_each(|row, column, _| width = width.max(positions[row].abs_diff(positions[column])));
    width
}

/// The rows piece by piece, each in its own order, and the positions of each piece in that sequence.
pub(super) fn connected_pieces<'a, T, M: Entries<T> + 'a>(
    order: usize,
    matrices: impl Iterator<Item = &'a M>,
) -> (Vec<usize>, Vec<Range<usize>>) {
    // Each row points to an earlier one of its piece, or to itself if it is the first.
    let mut earlier: Vec<_> = (0..order).collect();
    for matrix in matrices {
        matrix.for_each(|row, column, _| {
            let [one, other] = [row, column].map(|mut at| {
                while earlier[at] != at {
                    earlier[at] = earlier[earlier[at]];
                    at = earlier[at];
                }
                at
            });
            earlier[one.max(other)] = one.min(other);
        });
    }
    (0..order).for_each(|row| earlier[row] = earlier[earlier[row]]);
    let (mut sequence, mut end): (Vec<_>, _) = ((0..order).collect(), 0);
    sequence.sort_by_key(|&row| earlier[row]);
    let piece = |rows: &[usize]| {
        end += rows.len();
        end - rows.len()..end
    };
    let pieces = sequence.chunk_by(|&a, &b| earlier[a] == earlier[b]).map(piece).collect();
    (sequence, pieces)
}

/// The sequence of reverse Cuthill–McKee, if it makes the band narrower.
pub(super) fn narrowing<T, M: Entries<T>>(matrices: &[&M]) -> Option<Vec<usize>> {
    let order = matrices[0].order();
    let width = |sequence: Option<&[usize]>| {
        let positions = positions(order, sequence);
        matrices.iter().map(|matrix| width_in(*matrix, &positions)).max().unwrap_or(0)
    };
    let (own_width, mut least_width) = (width(None), 0);
    for matrix in matrices {
        let mut neighbours = vec![0_usize; order];
        matrix.for_each(|row, column, _| {
            [row, column].into_iter().for_each(|at| neighbours[at] += usize::from(row != column))
        });
        least_width =
            neighbours.into_iter().map(|count| count.div_ceil(2)).fold(least_width, usize::max);
    }
    if own_width <= least_width.max(1) {
        return None;
    }
    // sprs spends O(n) on finding the start of each piece, so it gets them one at a time.
    let (mut sequence, pieces) = connected_pieces(order, matrices.iter().copied());
    let (at, mut links) = (positions(order, Some(&sequence)), Vec::new());
    for matrix in matrices {
        matrix.for_each(|row, column, _| {
            links.extend([(at[row], at[column]), (at[column], at[row])])
        });
    }
    links.retain(|(row, column)| row != column);
    links.sort_unstable();
    links.dedup();
    for piece in pieces.into_iter().filter(|piece| piece.len() > 2) {
        let before = |links: &[(usize, usize)], row| links.partition_point(|link| link.0 < row);
        let own = &links[before(&links, piece.start)..before(&links, piece.end)];
        let starts: Vec<_> = (piece.start..=piece.end).map(|row| before(own, row)).collect();
        let columns: Vec<_> = own.iter().map(|link| link.1 - piece.start).collect();
        let marks = vec![true; own.len()];
        let pattern = CsMatView::new((piece.len(), piece.len()), &starts, &columns, &marks);
        let rows = reverse_cuthill_mckee(pattern).perm.vec();
        let rows: Vec<_> = rows.into_iter().map(|local| sequence[piece.start + local]).collect();
        sequence[piece].copy_from_slice(&rows);
    }
    (width(Some(&sequence)) < own_width).then_some(sequence)
}
