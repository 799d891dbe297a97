//! The order of the work: estimates, then lone eigenvalues and narrow groups in one word, and last
//! whatever is left in two.

use std::ops::Range;

use rtdc_core::arithmetic::Field;
use rtdc_core::{Context, Stop};
use rtdc_runtime::{Budget, Buffers};

use crate::cluster::{self, Cluster, Diagonalise};
use crate::cost::Shape;
use crate::kernel::LANES;
use crate::pencil::ScaledPencil;
use crate::search::{self, Halt, Precision, Search, Stage};
use crate::single::{Single, Workspace, random_entries};
use crate::{Engine, Request};

/// A group that is this much narrower than its gaps may share one shift, in one word.
const GAP_PER_WIDTH: f64 = 1024.0;

/// Gets each vector while it is still in the cache.
pub(crate) type Finish<'a, T> = dyn Fn(&mut [T]) + Sync + 'a;

/// Where vectors go.
pub struct Destination<'a, T> {
    /// One vector after another.
    pub columns: &'a mut [T],
    /// The bytes of them that have no pages yet.
    pub unwritten: u128,
    pub finish: &'a Finish<'a, T>,
    pub diagonalise: &'a Diagonalise<'a, T>,
}

impl<T: Field> Engine<T> for ScaledPencil<T> {
    fn values(&self, request: Request, context: Context<'_>) -> Result<Option<Vec<f64>>, Stop> {
        Halt::to_option(values(self, request, context))
    }

    fn pairs(
        &self,
        request: Request,
        destination: Destination<'_, T>,
        context: Context<'_>,
    ) -> Result<Option<Vec<f64>>, Stop> {
        Halt::to_option(pairs(self, request, destination, context))
    }

    fn count_up_to(&self, end: f64, context: Context<'_>) -> Result<usize, Stop> {
        search::count_up_to(self, end, context)
    }

    fn enclosure(&self, index: usize, context: Context<'_>) -> Result<[f64; 2], Stop> {
        search::enclosure(self, index, context)
    }
}

fn values<T: Field>(
    pencil: &ScaledPencil<T>,
    (indices, limit): Request,
    context: Context<'_>,
) -> Result<Vec<f64>, Halt> {
    let mut search = Search::new(pencil, limit, false);
    let mut found = Found::new(indices.clone().unwrap_or(0..pencil.order));
    let mut share = context;
    // For many values, a vector's Rayleigh quotient costs less than counts in two words.
    if indices.is_none() {
        search.estimate_all(context.part(4, 10))?;
        solve_singles(&search, &mut found, (&mut [], 0, &|_| ()), context.part(5, 10))?;
        share = context.part(1, 10);
    }
    let missing = found.missing();
    search.refine(&missing, Stage::Tight, share)?;
    for bracket in missing.iter().flat_map(|indices| &search.brackets[search.holding(indices)]) {
        bracket.indices.clone().for_each(|index| found.set(index, bracket.estimate));
    }
    found.into_values(pencil)
}

fn pairs<T: Field>(
    pencil: &ScaledPencil<T>,
    (indices, limit): Request,
    Destination { columns, unwritten, finish, diagonalise }: Destination<'_, T>,
    context: Context<'_>,
) -> Result<Vec<f64>, Halt> {
    let finish = &|column: &mut [T]| {
        column
            .iter_mut()
            .zip(&pencil.row_factors)
            .for_each(|(entry, &factor)| *entry = *entry * factor);
        finish(column);
    };
    let mut search = Search::new(pencil, limit, true);
    let mut found = Found::new(indices.clone().unwrap_or(0..pencil.order));
    match &indices {
        None => search.estimate_all(context.part(1, 4))?,
        Some(indices) if indices.is_empty() => return Ok(Vec::new()),
        Some(indices) => search.estimate(indices, context.part(1, 2))?,
    }
    let context = context.part(if indices.is_none() { 3 } else { 2 }, 4);
    let (count, remainder) = (found.indices.len(), context.remainder());

    let groups: Vec<_> = (search.holding(&found.indices).map(|position| position..position + 1))
        .filter(|position| is_group_apart(&search, position))
        .collect();
    let grouped =
        groups.iter().map(|group| search.indices_of(group).len()).sum::<usize>().min(count);
    solve_singles(
        &search,
        &mut found,
        (columns, unwritten, finish),
        context.part(count - grouped, count + count / 16),
    )?;
    let mut solve_clusters =
        |search: &Search<'_, T>, found: &mut Found, (runs, precision): (&[_], _), context| {
            let mut clusters: Vec<_> = runs.iter().map(|run| Cluster::new(search, run)).collect();
            let cost =
                clusters.iter().map(|cluster| Shape::of(pencil).cluster(cluster.shifts.len()));
            search.limit.allows(cost.sum())?;
            let mut rest = Unclaimed { columns, first: found.indices.start, rows: pencil.order };
            clusters.iter_mut().for_each(|cluster| cluster.wanted = rest.claim(cluster.indices()));
            cluster::solve((pencil, precision), &mut clusters, (finish, diagonalise), context)?;
            for cluster in clusters {
                cluster
                    .indices()
                    .zip(cluster.values)
                    .for_each(|(index, value)| found.set(index, value));
            }
            Ok::<_, Halt>(())
        };
    solve_clusters(
        &search,
        &mut found,
        (&groups, Precision::OneWord),
        context.part(grouped, count + count / 16),
    )?;

    let (missing, context) = (found.missing(), remainder());
    if !missing.is_empty() {
        let runs = search.clusters(&missing, context.part(1, 3))?;
        solve_clusters(&search, &mut found, (&runs, Precision::TwoWords), context.part(2, 3))?;
    }
    found.into_values(pencil)
}

/// Whether the bracket at this position holds several eigenvalues, far from all others.
fn is_group_apart<T: Field>(search: &Search<'_, T>, position: &Range<usize>) -> bool {
    let (bracket, [below, above]) = (&search.brackets[position.start], search.outside(position));
    let gap = (bracket.sure[0] - below).min(above - bracket.sure[1]);
    bracket.indices.len() > 1
        && bracket.precision == Precision::OneWord
        && gap
            >= (GAP_PER_WIDTH * bracket.width())
                .max(2.0 * search.pencil.least_gap(bracket.estimate))
}

/// Tries each eigenvalue that stands alone. Without `columns`, it certifies the values only.
fn solve_singles<T: Field>(
    search: &Search<'_, T>,
    found: &mut Found,
    (columns, unwritten, finish): (&mut [T], u128, &Finish<'_, T>),
    context: Context<'_>,
) -> Result<(), Stop> {
    let (pencil, shape) = (search.pencil, Shape::of(search.pencil));
    let mut rest = Unclaimed { columns, first: found.indices.start, rows: pencil.order };
    let mut singles = Vec::new();
    for position in search.holding(&found.indices) {
        let (bracket, outside) =
            (&search.brackets[position], search.outside(&(position..position + 1)));
        // On the eigenvalue itself, a Newton step could be all along the vector.
        let shift = bracket.estimate * (1.0 + 2.0 * f64::EPSILON);
        let mut single =
            Single { index: bracket.indices.start, shift, outside, column: None, value: None };
        if bracket.indices.len() == 1 && single.stands_alone(pencil, shift) {
            single.column =
                Some(rest.claim(bracket.indices.clone()).1).filter(|own| !own.is_empty());
            singles.push(single);
        }
    }
    let count = singles.len();
    let mut tasks: Vec<_> = singles.chunks_mut(LANES).collect();
    let each_thread = if count > 0 { shape.lane_bytes(Precision::OneWord) } else { 0 };
    let size = shape.shared_size(8 * tasks.len(), Precision::OneWord);
    context.within(
        pencil.order,
        Budget { each_thread, unwritten, ..Budget::default() },
        |context| {
            let start: Vec<_> = random_entries(0).take(pencil.order).collect();
            let workspaces = Buffers::<Workspace<T>>::default();
            context.try_for_each(&mut tasks, size, |singles| {
                workspaces.with(|own| own.solve((pencil, &start), singles, finish, context))?;
                context.part(singles.len(), count).done()
            })
        },
    )?;
    for single in singles {
        single.value.into_iter().for_each(|value| found.set(single.index, value));
    }
    Ok(())
}

/// The columns of the result from that of eigenvalue `first` on.
struct Unclaimed<'a, T> {
    columns: &'a mut [T],
    first: usize,
    rows: usize,
}

impl<'a, T> Unclaimed<'a, T> {
    /// How many of these eigenvalues come before the result, and the columns of the others. Claims ascend.
    fn claim(&mut self, indices: Range<usize>) -> (usize, &'a mut [T]) {
        let skipped = self.first.saturating_sub(indices.start);
        let [start, end] = [indices.start, indices.end]
            .map(|index| (index.saturating_sub(self.first) * self.rows).min(self.columns.len()));
        self.first = self.first.max(indices.end);
        (skipped, &mut self.columns.split_off_mut(..end).unwrap_or_default()[start..])
    }
}

/// The wanted eigenvalues that are certified so far.
struct Found {
    indices: Range<usize>,
    values: Vec<Option<f64>>,
}

impl Found {
    fn new(indices: Range<usize>) -> Self {
        Self { values: vec![None; indices.len()], indices }
    }

    fn set(&mut self, index: usize, value: f64) {
        if self.indices.contains(&index) {
            self.values[index - self.indices.start] = Some(value);
        }
    }

    fn missing(&self) -> Vec<Range<usize>> {
        let (mut runs, mut end) = (Vec::new(), self.indices.start);
        for run in self.values.chunk_by(|a, b| a.is_some() == b.is_some()) {
            end += run.len();
            runs.extend(run[0].is_none().then(|| end - run.len()..end));
        }
        runs
    }

    /// Neighbours that are out of order differ by rounding alone.
    fn into_values<T>(self, pencil: &ScaledPencil<T>) -> Result<Vec<f64>, Halt> {
        let values = self.values.into_iter().map(|value| Some(pencil.unit.undo(value?)));
        let mut values: Vec<_> = values.collect::<Option<_>>().ok_or(Halt::GivesUp)?;
        values.sort_by(f64::total_cmp);
        Ok(values)
    }
}
