//! The working copy of a matrix, and the ways in which threads share it.

use std::ops::Range;

use ndarray::{Array2, ArrayView2, ArrayViewMut2, Axis, ShapeBuilder, s};
use rtdc_core::arithmetic::{Field, GROUP, padded};
use rtdc_core::tuning::Tuning;
use rtdc_core::{Context, Stop};
use rtdc_runtime::memory;

use super::buffer::Buffer;
use super::product::{Left, Update, multiply};

/// Stored by columns, which start on cache lines. Rows and columns are padded with zeros to whole groups.
pub struct Square<T> {
    pub(super) entries: Buffer<T>,
    order: usize,
    pub(super) stride: usize,
}

impl<T: Field> Square<T> {
    pub fn zeros(order: usize) -> Result<Self, Stop> {
        // An odd number of groups spreads a row over all sets of the cache.
        let stride = padded(order) | GROUP;
        let storage = memory::zeros::<f64>(T::PARTS * stride, padded(order) + 1);
        let (mut storage, _) =
            storage.ok_or(Stop::OutOfMemory { order })?.into_raw_vec_and_offset();
        memory::prefer_huge_pages(&mut storage);
        Ok(Self { entries: Buffer::within(storage, stride * padded(order)), order, stride })
    }

    pub fn order(&self) -> usize {
        self.order
    }

    pub(super) fn column(&self, column: usize) -> &[T] {
        &self.entries[column * self.stride..][..self.order]
    }

    pub(super) fn column_mut(&mut self, column: usize) -> &mut [T] {
        let (start, order) = (column * self.stride, self.order);
        &mut self.entries[start..start + order]
    }

    pub(super) fn view(&self) -> ArrayView2<'_, T> {
        let shape = (self.order, self.order).strides((1, self.stride));
        ArrayView2::from_shape(shape, &self.entries).expect("the storage is padded")
    }

    pub fn view_mut(&mut self) -> ArrayViewMut2<'_, T> {
        let shape = (self.order, self.order).strides((1, self.stride));
        ArrayViewMut2::from_shape(shape, &mut self.entries).expect("the storage is padded")
    }

    /// Replaces the matrix by its conjugate transpose.
    pub(super) fn take_adjoint(&mut self, context: Context<'_>) {
        const TILE: usize = 32;
        let (order, mut rest, mut tasks) = (self.order, self.view_mut(), Vec::new());
        while !rest.is_empty() {
            let width = TILE.min(rest.ncols());
            let (left, right) = rest.split_at(Axis(1), width);
            let beside;
            (beside, rest) = right.split_at(Axis(0), width);
            tasks.push((left.split_at(Axis(0), width), beside));
        }
        context.for_each(&mut tasks, order, |((corner, below), beside)| {
            let mirrored = corner.t().mapv(T::conjugate);
            corner.assign(&mirrored);
            let tiles = below.axis_chunks_iter_mut(Axis(0), TILE);
            for (mut lower, upper) in tiles.zip(beside.axis_chunks_iter_mut(Axis(1), TILE)) {
                ndarray::Zip::from(&mut lower)
                    .and(upper.reversed_axes())
                    .for_each(|a, b| (*a, *b) = (b.conjugate(), a.conjugate()));
            }
        });
    }
}

/// The first row of the group that holds this one.
#[inline(always)]
pub(super) fn group_of(row: usize) -> usize {
    row / GROUP * GROUP
}

/// Reports a panel of a factorisation whose remaining work is cubic in the rows that are left.
pub(super) fn report_panel(
    columns: Range<usize>,
    order: usize,
    context: Context<'_>,
) -> Result<(), Stop> {
    let work_from = |row: usize| (order - row).pow(3);
    context.part(work_from(columns.start) - work_from(columns.end), work_from(0)).done()
}

/// The two kinds of Hermitian update of a lower triangle by the columns of X.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Outer {
    /// `X Xᴴ`
    Squares,
    /// `Σ v wᴴ + w vᴴ`, where v and w take turns in X. The matrix is held as by [`halve_diagonal`].
    Pairs,
}

/// Subtracts from the lower triangle of `matrix`, and from some entries above it.
pub(super) fn subtract_from_triangle<T: Field>(
    mut matrix: ArrayViewMut2<'_, T>,
    (outer, x): (Outer, ArrayView2<'_, T>),
    context: Context<'_>,
) {
    let order = matrix.nrows();
    let (width, mut tasks) = (Tuning::update_width(order), Vec::new());
    for columns in strips(order, 0) {
        let strip;
        (strip, matrix) = matrix.split_at(Axis(1), columns.len());
        tasks.push((columns.start, strip));
    }
    context.for_each(&mut tasks, order, |(start, strip)| {
        let width = padded(strip.ncols().div_ceil(strip.ncols().div_ceil(width).max(1))).max(GROUP);
        let mut right = Array2::zeros((x.ncols(), width).f());
        for (first, part) in
            (*start..).step_by(width).zip(strip.axis_chunks_iter_mut(Axis(1), width))
        {
            let mut part = part.slice_move(s![first.., ..]);
            let mut right = right.slice_mut(s![.., ..part.ncols()]);
            for (k, mut row) in right.rows_mut().into_iter().enumerate() {
                let partner =
                    x.slice(s![first..first + row.len(), k ^ usize::from(outer == Outer::Pairs)]);
                row.zip_mut_with(&partner, |entry, partner| *entry = partner.conjugate());
            }
            if outer == Outer::Pairs {
                part.diag_mut().mapv_inplace(|entry| entry * 2.0);
            }
            multiply(
                part.view_mut(),
                Update::Subtract,
                Left::Plain(x.slice(s![first.., ..])),
                right.view(),
            );
            if outer == Outer::Pairs {
                halve_diagonal(part);
            }
        }
    });
}

/// Leaves L with `A = L + Lᴴ` in each group of columns from its diagonal block on, so that one kernel
/// serves all rows.
pub(super) fn halve_diagonal<T: Field>(mut matrix: ArrayViewMut2<'_, T>) {
    for (j, column) in columns(&mut matrix).enumerate() {
        column[group_of(j)..j].fill(T::zero());
        column[j] = T::from(0.5 * column[j].real_part());
    }
}

/// Cuts a lower triangle into strips of whole groups of columns and of equal work, where the first
/// also has the work of `extra` full columns.
pub(super) fn strips(order: usize, extra: usize) -> impl Iterator<Item = Range<usize>> {
    let count = Tuning::triangle_strips(order);
    let area = (order * (order + 2 * extra)) as f64;
    let cut = move |strip: usize| {
        let side = (area * (count - strip) as f64 / count as f64).sqrt() as usize;
        if strip == count { order } else { group_of(order.saturating_sub(side) + GROUP / 2) }
    };
    (0..count).map(move |strip| cut(strip)..cut(strip + 1))
}

/// Runs `work` on groups of columns, each with the index of its first and its share of the progress.
pub fn for_column_groups<T: Field, E: From<Stop> + Send>(
    mut matrix: ArrayViewMut2<'_, T>,
    context: Context<'_>,
    work: impl Fn(usize, ArrayViewMut2<'_, T>, Context<'_>) -> Result<(), E> + Sync,
) -> Result<(), E> {
    let (order, count) = matrix.dim();
    let width = Tuning::column_group(order, count);
    let mut tasks: Vec<_> =
        (0..).step_by(width).zip(matrix.axis_chunks_iter_mut(Axis(1), width)).collect();
    context.try_for_each(&mut tasks, order, |(first, columns)| {
        let share = context.part(columns.ncols(), count);
        work(*first, columns.view_mut(), share)
    })
}

/// The columns of a matrix that is stored by columns.
pub(super) fn columns<'a, T>(
    matrix: &'a mut ArrayViewMut2<'_, T>,
) -> impl Iterator<Item = &'a mut [T]> {
    matrix.axis_iter_mut(Axis(1)).map(|column| column.into_slice().expect("stored by columns"))
}
