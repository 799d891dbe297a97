//! The solve, in steps. Each ends with a vote, so that all processes go on or all stop.
//!
//! Every process finds all eigenvalues by itself, and then its share of the vectors.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use cpu_time::ProcessTime;
use rtdc::ndarray::{ArrayViewMut1, ArrayViewMut2};
use rtdc::plumbing::{Contents, Goal, Stream, Tune, with_fallback};
use rtdc::{Solver, Subset, Tridiagonal};
use rtdc_core::arithmetic::level_name;
use rtdc_core::tuning::Tuning;
use rtdc_host::threads::{self, Team};
use rtdc_host::trace::{Trace, write_line};
use rtdc_runtime::memory::OVERRIDE_ADVICE;

use crate::blacs::Grid;
use crate::exchange::Exchange;
use crate::layout::Cyclic;
use crate::machines::{Resources, fingerprint};
use crate::tiles::{Lines, Schedule, Span, Tile};

pub struct Distributed<'a> {
    /// Receives the eigenvalues.
    pub d: &'a mut [f64],
    pub e: &'a mut [f64],
    /// This process's part of the eigenvectors.
    pub z: ArrayViewMut2<'a, f64>,
    pub sides: [Cyclic; 2],
}

/// Why one process cannot go on.
#[derive(Debug, thiserror::Error)]
enum Fault {
    #[error(transparent)]
    Solver(#[from] rtdc::Error),
    #[error("{0}({1}) is NaN or infinite")]
    NotFinite(char, usize),
    #[error("there is not enough memory for the messages ({OVERRIDE_ADVICE})")]
    OutOfMemory,
    #[error("the processes found different eigenvalues; they must all load the same build of rtdc")]
    Disagreement,
    #[error("rtdc has a bug: please report it with the matrix")]
    Internal,
}

/// Some process had a fault, and has said which.
pub struct Stopped;

pub fn run(grid: &Grid, problem: Distributed<'_>) -> Result<(), Stopped> {
    let (trace, order) = (Trace::start(), problem.d.len());
    let Resources { arch, threads, fewest_threads } = Resources::agree(grid);
    // Drivers ask for vectors after a reduction, which has spoiled small eigenvalues.
    let solver =
        Solver::new().relative_accuracy(false).tuning(Tuning { arch, ..Tuning::default() });
    let mut tally = Tally::default();
    let outcome = threads::with_team(Some(threads), order, |team| {
        Steps { grid, team, fewest_threads, tally: &mut tally }.solve(&solver, problem)
    });
    trace.finish(|micros| {
        let Tally { route, times: [values, vectors], computed, sent } = tally;
        format!(
            "rtdc: pdstedc N={order} rank={} route={route} simd={} threads={threads} values_us={} \
             vectors_us={} computed={computed} sent_bytes={} {micros} us: {}\n",
            grid.rank(),
            level_name(arch),
            values.as_micros(),
            vectors.as_micros(),
            8 * sent,
            if outcome.is_ok() { "success" } else { "failure" },
        )
    });
    outcome
}

/// What this process did, for the trace.
#[derive(Default)]
struct Tally {
    route: &'static str,
    /// CPU time for the eigenvalues and for the vectors, without messages.
    times: [Duration; 2],
    /// Entries of Z.
    computed: usize,
    sent: usize,
}

/// The name of a stream's route, and the lines of Z that it computes together.
fn route_of(stream: &Stream<f64>) -> (&'static str, Lines) {
    if stream.factored().is_some() { ("tree", Lines::Rows) } else { ("recurrence", Lines::Columns) }
}

/// Whether every vector has its certificate, or needs none.
fn write(
    stream: &Stream<f64>,
    tile: &Tile,
    sides: [Cyclic; 2],
    out: ArrayViewMut2<'_, f64>,
) -> Result<bool, Fault> {
    match (route_of(stream).1, tile) {
        _ if out.is_empty() => Ok(true),
        (Lines::Columns, [_, Span::Local(owner, stored)]) => {
            let indices = stored.clone().map(|local| sides[1].global(*owner, local));
            Ok(stream.certify(indices, (out, Contents::Anything))?)
        }
        (Lines::Rows, [Span::Global(rows), _]) => Ok(stream.write_rows(rows.clone(), out)?),
        _ => Err(Fault::Internal),
    }
}

struct Steps<'a> {
    grid: &'a Grid,
    team: Team<'a>,
    fewest_threads: usize,
    tally: &'a mut Tally,
}

impl Steps<'_> {
    fn solve(
        &mut self,
        solver: &Solver,
        Distributed { d, e, mut z, sides }: Distributed<'_>,
    ) -> Result<(), Stopped> {
        self.vote(check_finite('D', d).and(check_finite('E', e)), |()| 0.0)?;
        // On machines that round differently, a driver's copies may differ in the last bits.
        self.grid.broadcast(d);
        self.grid.broadcast(e);

        let values = with_fallback(|route| {
            let start = |problem| Stream::new(solver, &problem, &Subset::All, Goal::Pairs, route);
            let stream = self.values(|| Ok(Tridiagonal::new(&*d, &*e).and_then(start)?))?;
            Ok(self.vectors(&stream, sides, &mut z)?.then_some(stream.values))
        })?;
        ArrayViewMut1::from(d).assign(&values);
        Ok(())
    }

    fn values(
        &mut self,
        find: impl FnOnce() -> Result<Stream<f64>, Fault> + Send,
    ) -> Result<Stream<f64>, Stopped> {
        let found = self.compute(0, find);
        let summary = |stream: &Stream<f64>| {
            fingerprint((route_of(stream).0, stream.values.mapv(f64::to_bits)))
        };
        let (stream, summaries) = self.vote(found, summary)?;
        if summaries.iter().any(|&other| other != summaries[0]) {
            self.vote(Err::<(), _>(Fault::Disagreement), |()| 0.0)?;
        }
        self.tally.route = route_of(&stream).0;
        Ok(stream)
    }

    /// Whether all of Z is written. If not, some vector had no certificate.
    fn vectors(
        &mut self,
        stream: &Stream<f64>,
        sides: [Cyclic; 2],
        z: &mut ArrayViewMut2<'_, f64>,
    ) -> Result<bool, Stopped> {
        let schedule =
            Schedule::new(stream.values.len(), sides, route_of(stream).1, self.fewest_threads);
        if schedule.is_local() {
            return self.tile(stream, &schedule.tile(0, self.grid.me), sides, z.view_mut());
        }
        let (mut exchange, _) =
            self.vote(Exchange::new(self.grid, &schedule).ok_or(Fault::OutOfMemory), |_| 0.0)?;
        for round in 0..schedule.rounds {
            let tile = schedule.tile(round, self.grid.me);
            if !self.tile(stream, &tile, sides, exchange.tile(&tile))? {
                return Ok(false);
            }
            self.tally.sent += exchange.run(round, z);
        }
        Ok(true)
    }

    /// Whether every process could compute its tile.
    fn tile(
        &mut self,
        stream: &Stream<f64>,
        tile: &Tile,
        sides: [Cyclic; 2],
        out: ArrayViewMut2<'_, f64>,
    ) -> Result<bool, Stopped> {
        self.tally.computed += out.len();
        let written = self.compute(1, || write(stream, tile, sides, out));
        let (_, all) = self.vote(written, |&is_written| is_written.into())?;
        Ok(!all.contains(&0.0))
    }

    /// Runs a step on the threads. Even a panic must end in a vote.
    fn compute<T: Send>(
        &mut self,
        account: usize,
        step: impl FnOnce() -> Result<T, Fault> + Send,
    ) -> Result<T, Fault> {
        let start = ProcessTime::try_now();
        let outcome = catch_unwind(AssertUnwindSafe(|| self.team.run(step)));
        self.tally.times[account] +=
            start.and_then(|start| start.try_elapsed()).unwrap_or_default();
        outcome.unwrap_or(Err(Fault::Internal))
    }

    /// This process's result and the summaries of all, unless any had a fault. The first reports it.
    fn vote<T>(
        &self,
        own: Result<T, Fault>,
        summary: impl FnOnce(&T) -> f64,
    ) -> Result<(T, Vec<f64>), Stopped> {
        const FAULT: f64 = -1.0;
        let all = self.grid.gather([own.as_ref().map_or(FAULT, summary)]).into_flattened();
        match (own, all.iter().position(|&summary| summary == FAULT)) {
            (Ok(own), None) => Ok((own, all)),
            (Err(fault), Some(first)) if first == self.grid.rank() => {
                let [row, column] = self.grid.me;
                write_line(&format!(
                    "rtdc: pdstedc failed on process ({row}, {column}): {fault}\n"
                ));
                Err(Stopped)
            }
            _ => Err(Stopped),
        }
    }
}

fn check_finite(name: char, entries: &[f64]) -> Result<(), Fault> {
    let found = entries.iter().position(|entry| !entry.is_finite());
    found.map_or(Ok(()), |index| Err(Fault::NotFinite(name, index + 1)))
}
