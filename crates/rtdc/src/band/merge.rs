//! Divide and conquer for a real band with two off-diagonals, whose halves are joined by an update of
//! rank two. Clusters deflate, so it serves where they make the engine slow.

use ndarray::{Array2, ArrayView1, ArrayViewMut2, Axis, Slice};
use rtdc_band::Diagonals;
use rtdc_core::Context;
use rtdc_runtime::Budget;

use super::reduction::{for_each_vector, pairs_as_full};
use super::{Band, BandEntry};
use crate::budget;
use crate::check::check_no_overflow;
use crate::error::Error;
use crate::result::{Output, allocate};
use crate::solver::Solved;
use crate::update::{RankTwoUpdate, Term};

const LARGEST_LEAF: usize = 64;
/// Halves of a smaller band are solved side by side. Larger ones use all threads in turn.
const IN_TURN_FROM: usize = 1024;
/// The first two rows of the eigenvectors and the last two, which are all that a merge reads.
const END_ROWS: usize = 4;

impl<T: BandEntry> Band<T> {
    /// The whole spectrum, for a shape that [`is_merged`](rtdc_band::Shape::is_merged).
    pub(super) fn by_merges(
        &self,
        out: Option<&mut Output<'_, T>>,
        context: Context<'_>,
    ) -> Result<Solved, Error> {
        let (order, unit) = (self.a.order(), self.unit());
        let workspace = match &out {
            None => budget::values(order),
            Some(out) => budget::squares(2, order) + budget::output((order, order), out.contents()),
        };
        let mut values = context.within(order, workspace, |context| {
            let mut a = Diagonals::zeros(order, 2)?;
            self.a.for_each_entry(|row, column, entry| {
                a.add(row, column, unit.apply(entry.real_part()));
            });
            let Some(out) = out else {
                return solve(a, allocate(END_ROWS, order)?.view_mut(), context);
            };
            let mut vectors = out.columns(order)?;
            let values = solve(a, T::real(vectors.view_mut()), context)?;
            for_each_vector(vectors, &self.finisher(context.tuning.arch), context).map(|()| values)
        })?;
        values.iter_mut().for_each(|value| *value = unit.undo(*value));
        check_no_overflow(&values, 0)?;
        Ok(Solved { values, ..Solved::default() })
    }
}

/// The eigenvalues. `rows` has room for the eigenvectors, or for their end rows.
fn solve(
    a: Diagonals<f64>,
    mut rows: ArrayViewMut2<'_, f64>,
    context: Context<'_>,
) -> Result<Vec<f64>, Error> {
    let order = a.order();
    if order <= LARGEST_LEAF {
        let (values, vectors) = pairs_as_full(a, context)?;
        match rows.is_square() {
            true => rows.assign(&vectors),
            false => rows.assign(&vectors.select(Axis(0), &[0, 1, order - 2, order - 1])),
        }
        return Ok(values);
    }
    let (middle, is_whole) = (order / 2, rows.is_square());
    let ([above, below], couplings) = torn(a, middle)?;
    let cut = if is_whole { middle } else { END_ROWS };
    let mut basis: Array2<f64> = allocate(if is_whole { order } else { 2 * cut }, order)?;
    let (top, bottom) = basis.view_mut().split_at(Axis(0), cut);
    let (first, second) = (top.split_at(Axis(1), middle).0, bottom.split_at(Axis(1), middle).1);
    let half = context.part(1, 4);
    let (first, second) = if order < IN_TURN_FROM {
        let half = half.on_one_thread();
        context.join(order, || solve(above, first, half), || solve(below, second, half))
    } else {
        (Ok(solve(above, first, half)?), solve(below, second, half))
    };
    let beside_cut = basis.slice_axis(Axis(0), Slice::from(cut - 2..cut + 2));
    let term = |(beta, v): &Coupling| {
        let w = beside_cut.columns().into_iter().map(|rows| rows.dot(&ArrayView1::from(v)));
        Term::new(["beta", "v"], *beta, ArrayView1::from(&w.collect::<Vec<_>>()), order)
    };
    let terms = couplings.iter().map(term).collect::<Result<_, _>>()?;
    if !is_whole {
        basis = basis.select(Axis(0), &[0, 1, 2 * cut - 2, 2 * cut - 1]);
    }
    let update = RankTwoUpdate::of([first?, second?].concat(), terms)?;
    update.write((Some(basis.view()), rows), Budget::default(), context.part(1, 2))
}

/// The term `β v vᵀ`, with the entries of `v` in the two rows on each side of a cut.
type Coupling = (f64, [f64; 4]);

/// Two halves, and the terms that make the band of them: one for each column that crosses the cut.
fn torn(a: Diagonals<f64>, middle: usize) -> Result<([Diagonals<f64>; 2], [Coupling; 2]), Error> {
    let mut halves = [Diagonals::zeros(middle, 2)?, Diagonals::zeros(a.order() - middle, 2)?];
    let mut add = |row: usize, column: usize, entry: f64| match (row < middle, column < middle) {
        (true, true) => halves[0].add(row, column, entry),
        (false, false) => halves[1].add(row - middle, column - middle, entry),
        _ => {}
    };
    let mut crossing = [[0.0; 2]; 2];
    a.for_each_entry(|row, column, entry| {
        add(row, column, entry);
        if column < middle && row >= middle {
            crossing[column + 2 - middle][row - middle] = entry;
        }
    });
    let couplings = [0, 1].map(|column| {
        let [near, far] = crossing[column];
        // Any β gives the same band, and this one adds least to its norm.
        let beta = libm::hypot(near, far).max(f64::MIN_POSITIVE);
        let v = [f64::from(column == 0), f64::from(column == 1), near / beta, far / beta];
        for (i, j) in [(0, 0), (1, 1), (2, 2), (3, 2), (3, 3)] {
            add(middle - 2 + i, middle - 2 + j, -beta * v[i] * v[j]);
        }
        (beta, v)
    });
    Ok((halves, couplings))
}
