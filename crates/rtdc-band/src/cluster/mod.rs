//! The vectors of eigenvalues that are too close to be found one by one.

mod block;
mod columns;
mod iteration;

use std::ops::Range;

use ndarray::{Array2, ArrayView2};
use rtdc_core::arithmetic::{Field, power_of_two};
use rtdc_core::{Context, Stop};
use rtdc_runtime::{Budget, Buffers};

use self::columns::Operators;
use self::iteration::Iteration;
use crate::cost::Shape;
use crate::engine::Finish;
use crate::kernel::LANES;
use crate::pencil::ScaledPencil;
use crate::search::{Precision, Search};

/// A cluster's workspace, in copies of its vectors.
pub(crate) const COPIES: usize = 4;
/// A larger cluster has all threads to itself.
const ON_ONE_THREAD_UP_TO: usize = 32;
/// A shift lies this share of the gap above its eigenvalue. Equal eigenvalues are then amplified
/// alike, and the part of a Newton step along the cluster stays small.
const OFFSET: f64 = power_of_two(-21);
/// Inverse iteration goes on until the vectors outside are expected to have faded to this.
const FADED: f64 = power_of_two(-36);

/// The ascending eigenvalues and the eigenvectors, by columns, of the Hermitian matrix with this lower triangle.
pub type Diagonalise<'a, T> =
    dyn Fn(ArrayView2<'_, T>, Context<'_>) -> Result<(Vec<f64>, Array2<T>), Stop> + Sync + 'a;

pub(crate) struct Cluster<'a, T> {
    /// The index of its first eigenvalue.
    pub first: usize,
    /// One for each eigenvalue.
    pub shifts: Vec<f64>,
    centre: f64,
    /// Proven bounds on the eigenvalues below and above.
    outside: [f64; 2],
    /// The steps of inverse iteration that it takes.
    solves: usize,
    /// The vectors to leave out at its start, and the columns for those that follow.
    pub wanted: (usize, &'a mut [T]),
    /// Empty until it is certified.
    pub values: Vec<f64>,
}

impl<T: Field> Cluster<'_, T> {
    /// Of the brackets at these positions. No vector is wanted yet.
    pub fn new(search: &Search<'_, T>, positions: &Range<usize>) -> Self {
        let (outside, brackets) = (search.outside(positions), &search.brackets[positions.clone()]);
        let (mut shifts, mut rate) = (Vec::new(), 0.0_f64);
        for bracket in brackets {
            let gap = search.pencil.gap(bracket.estimate, outside);
            let offset = (OFFSET * gap).max(2.0 * bracket.width());
            shifts.extend(bracket.indices.clone().map(|_| bracket.likely[1] + offset));
            rate = rate.max((offset + bracket.width()) / gap);
        }
        Self {
            first: brackets[0].indices.start,
            centre: brackets[brackets.len() / 2].estimate,
            solves: (2..8).find(|&solves| rate.powi(solves as i32) <= FADED).unwrap_or(8),
            shifts,
            outside,
            wanted: (0, &mut []),
            values: Vec::new(),
        }
    }

    pub fn indices(&self) -> Range<usize> {
        self.first..self.first + self.shifts.len()
    }
}

/// Certifies as many of the `clusters` as it can.
pub(crate) fn solve<T: Field>(
    (pencil, precision): (&ScaledPencil<T>, Precision),
    clusters: &mut [Cluster<'_, T>],
    (finish, diagonalise): (&Finish<'_, T>, &Diagonalise<'_, T>),
    context: Context<'_>,
) -> Result<(), Stop> {
    let size =
        |clusters: &[Cluster<'_, T>]| clusters.iter().map(|own| own.shifts.len()).sum::<usize>();
    let (order, total, shape) = (pencil.order, size(clusters), Shape::of(pencil));
    let (mut small, mut large, mut rest) = (Vec::new(), Vec::new(), clusters);
    while !rest.is_empty() {
        let len =
            (2..=rest.len()).take_while(|&len| size(&rest[..len]) <= LANES).last().unwrap_or(1);
        let task = rest.split_off_mut(..len).unwrap_or_default();
        if size(task) <= ON_ONE_THREAD_UP_TO { &mut small } else { &mut large }.push(task);
    }
    let deliver = |cluster: &mut Cluster<'_, T>, vectors: &[T]| {
        let (skipped, columns) = &mut cluster.wanted;
        for (column, vector) in columns.chunks_mut(order).zip(vectors.chunks(order).skip(*skipped))
        {
            column.copy_from_slice(vector);
            finish(column);
        }
    };
    let run = |task: &mut [Cluster<'_, T>],
               (lanes, basis): &mut (Buffers<_>, _),
               context: Context<'_>| {
        let operators = Operators { pencil, precision, lanes, context: context.part(0, 1) };
        Iteration { operators, diagonalise, basis }.run(task, deliver)?;
        context.part(size(task), total).done()
    };
    let of_basis =
        |size: usize| (size_of::<T>() * size) as u128 * (COPIES * order + 6 * size) as u128;
    let of_lanes = shape.lane_bytes(precision);
    if let Some(most) = small.iter().map(|task| size(task)).max() {
        let budget = Budget { each_thread: of_lanes + of_basis(most), ..Budget::default() };
        context.within(shape.shared_size(4 * small.len(), precision), budget, |context| {
            let (workspaces, rows) =
                (Buffers::default(), shape.shared_size(4 * small.len(), precision));
            context.try_for_each(&mut small, rows, |task| {
                workspaces.with(|own| run(task, own, context.on_one_thread()))
            })
        })?;
    }
    for task in large {
        let budget = Budget {
            shared: of_basis(size(task)),
            each_thread: of_lanes + (8 << 20),
            ..Budget::default()
        };
        context.within(order, budget, |context| run(task, &mut Default::default(), context))?;
    }
    Ok(())
}
