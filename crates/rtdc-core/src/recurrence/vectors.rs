//! Hands each eigenvector to the cheapest kernel that can certify it, on all threads.

use super::centred::Centred;
use super::job::{Job, Jobs, Outlet, columns, open_first, task_length};
use super::ladder::Ladder;
use super::multiword::Perturbed;
use super::null::write_central;
use super::sink::{MOST_LANES, STRIP, Sink};
use super::spectrum::{Spectrum, correct};
use super::three_term::{self, SMALLEST_GAP, Table};
use crate::arithmetic::Magnitude;
use crate::prepare::{Block, Prepared};
use crate::tuning::Tuning;
use crate::{Context, Stop};
use rtdc_runtime::{Budget, Buffers};

/// Bytes for each row: those that all threads share, and those of each thread.
const THREE_TERM_PER_ROW: [u128; 2] = [260, 150];
const MULTIWORD_PER_ROW: [u128; 2] = [76, 1170];

/// A gap of this share of its eigenvalue leaves the componentwise certificate ample room.
const WIDE_GAP: f64 = 1e-6;

/// For this many `vectors` of blocks with so many `rows` in all.
fn budget(per_row: [u128; 2], rows: usize, vectors: usize) -> Budget {
    let [shared, batch] = per_row.map(|bytes| bytes * rows as u128);
    // Blocks may each add a batch, but their rows add up to the order.
    let (shared, each_thread) =
        if vectors <= MOST_LANES { (shared + batch, 0) } else { (shared, batch) };
    Budget { shared, each_thread, ..Budget::default() }
}

/// Writes the vectors of a block of one row, or of two in closed form. Returns the number of columns.
fn write_short(block: Block<'_>, jobs: &mut [Job], outlet: Outlet<'_>) -> usize {
    let vectors = match block.in_closed_form() {
        Some((_, vectors)) => vectors,
        None if block.order() == 1 => [[1.0, 0.0]; 2],
        None => return 0,
    };
    let (mut entries, mut places, lanes) = ([0.0; 2 * STRIP], [[None; 2]; 2], jobs.len());
    for (lane, job) in jobs.iter_mut().enumerate() {
        [entries[lane], entries[lanes + lane]] = vectors[job.index];
        job.finish(job.value, entries[lane], [entries[lane], 0.0]);
        (places[0][lane], places[1][lane]) = (Some(job.column), job.mirror);
    }
    outlet.write_columns(places.each_ref().map(|all| &all[..lanes]), &entries, &[1.0; 2]);
    columns(jobs.iter())
}

/// Some eigenvectors of a matrix, on their way to a sink.
pub struct CertifiedVectors<'a> {
    matrix: &'a Prepared,
    jobs: Jobs,
    /// The estimate for each column.
    values: Vec<f64>,
    sink: &'a dyn Sink,
    buffers: Buffers<Vec<f64>>,
}

impl<'a> CertifiedVectors<'a> {
    /// The vectors at the ascending `indices` in the spectrum, for the sink's columns from 0 on.
    pub fn new(
        matrix: &'a Prepared,
        spectrum: &Spectrum,
        indices: impl Iterator<Item = usize> + Clone,
        sink: &'a dyn Sink,
    ) -> Self {
        let values = indices.clone().map(|index| spectrum.values[index]).collect();
        let jobs = spectrum.jobs(matrix, indices);
        Self { matrix, jobs, values, sink, buffers: Buffers::default() }
    }

    /// Writes those whose eigenvalues stand apart. It reports their part of the progress.
    /// It reserves its memory together with `besides`.
    pub fn run_three_term(&mut self, besides: Budget, context: Context<'_>) -> Result<(), Stop> {
        let Self { matrix, sink, .. } = *self;
        let (order, count) = (matrix.order(), self.values.len());
        let grant = context.reserve(order, budget(THREE_TERM_PER_ROW, order, count) + besides)?;
        let context = grant.context();
        let table = |&(index, _): &(usize, _)| {
            let (block, outlet) =
                (matrix.block(index), Outlet { sink, rows: &matrix.blocks[index] });
            (block.order() > 2 && !block.suits_pivots()).then_some(())?;
            Some((index, Table::new(block, outlet, &context.tuning)?))
        };
        let tables: Vec<_> = self.jobs.blocks.iter().filter_map(table).collect();
        let (mut tasks, mut short) =
            (Vec::new(), Vec::with_capacity(self.jobs.blocks.len() - tables.len()));
        let mut tables = tables.iter().peekable();
        for (block, jobs) in self.jobs.by_block_mut() {
            let rows = &matrix.blocks[block];
            let outlet = Outlet { sink, rows };
            if rows.len() <= 2 {
                short.push((matrix.block(block), jobs, outlet));
            } else if let Some((_, table)) = tables.next_if(|(index, _)| *index == block) {
                // Amid weak couplings the sweeps are the slower kernel, but need less of a gap.
                let is_for_pivots =
                    |job: &Job| table.is_weak && job.gap >= WIDE_GAP * job.value.abs();
                let is_left =
                    |job: &Job| job.gap < SMALLEST_GAP * table.norm() || is_for_pivots(job);
                jobs.sort_by_key(is_left);
                let apart = jobs.partition_point(|job| !is_left(job));
                let length = task_length(rows.len(), apart);
                tasks.extend(jobs[..apart].chunks_mut(length).map(|jobs| (table, jobs, outlet)));
            }
        }
        // Their time goes into clearing the other rows.
        let mut short: Vec<_> = short.chunks_mut(Tuning::TASK_VECTORS).collect();
        context.try_for_each(&mut short, matrix.order(), |blocks| {
            let written =
                blocks.iter_mut().map(|(block, jobs, outlet)| write_short(*block, jobs, *outlet));
            context.part(written.sum(), count).done()
        })?;
        context.try_for_each(&mut tasks, matrix.order(), |(table, jobs, outlet)| {
            self.buffers.with(|buffer| three_term::run(table, jobs, *outlet, buffer, context))?;
            context.part(columns(jobs.iter().filter(|job| job.is_done)), count).done()
        })
    }

    /// The columns that are not written yet.
    pub fn pending_columns(&self) -> usize {
        columns(self.jobs.all.iter().filter(|job| !job.is_done))
    }

    /// The order of each block that has vectors left to find, and their number.
    fn pending_by_block(&self) -> impl Iterator<Item = (usize, usize)> {
        let left = |(block, jobs): (usize, &[Job])| {
            (self.matrix.blocks[block].len(), jobs.iter().filter(|job| !job.is_done).count())
        };
        self.jobs.by_block().map(left).filter(|left| left.1 > 0)
    }

    /// Writes the rest, and reports the progress that the three-term sweeps left. Those that need
    /// counts it leaves too, unless they are `affordable`, given each block's order and their number.
    pub fn run_multiword(
        &mut self,
        affordable: impl FnOnce(&[(usize, usize)]) -> bool,
        context: Context<'_>,
    ) -> Result<(), Stop> {
        let Self { matrix, sink, .. } = *self;
        let (count, rows) =
            (self.values.len(), self.pending_by_block().map(|(rows, _)| rows).sum());
        let vectors = match self.pending_by_block().collect::<Vec<_>>()[..] {
            [] => return Ok(()),
            [(_, vectors)] => vectors,
            _ => usize::MAX,
        };
        // Few calls get here, so this memory is reserved only now.
        let grant = context.reserve(matrix.order(), budget(MULTIWORD_PER_ROW, rows, vectors))?;
        let context = grant.context();
        let (mut open, mut centred, mut central) = (Vec::new(), Vec::new(), 0);
        let is_open = |(_, jobs): &(usize, &mut [Job])| jobs.iter().any(|job| !job.is_done);
        for (index, jobs) in self.jobs.by_block_mut().filter(is_open) {
            let (block, outlet) =
                (matrix.block(index), Outlet { sink, rows: &matrix.blocks[index] });
            central += write_central(block, jobs, outlet);
            let jobs = open_first(jobs);
            if !jobs.is_empty() {
                let own = Centred::of(block);
                own.iter().try_for_each(|own| own.enter(jobs, context))?;
                let block = own.as_ref().map_or(block, Centred::block);
                open.push((Perturbed::new(block, &context.tuning), outlet, jobs));
                centred.push(own);
            }
        }
        context.part(central, count).done()?;
        let ladder = Ladder { order: matrix.order(), count, buffers: &self.buffers, context };
        ladder.try_componentwise(&mut open)?;
        let left = open.iter().map(|(_, outlet, jobs)| {
            (outlet.rows.len(), jobs.iter().filter(|job| !job.is_done).count())
        });
        let left: Vec<_> = left.filter(|left| left.1 > 0).collect();
        if !left.is_empty() && affordable(&left) {
            ladder.climb(&mut open)?;
        }
        for (own, (_, _, jobs)) in centred.iter().zip(open) {
            own.iter().for_each(|own| own.leave(jobs));
        }
        Ok(())
    }

    /// For each column, the first entry within its block.
    pub(crate) fn first_entries(&self) -> Vec<Magnitude> {
        let mut entries = vec![Magnitude::default(); self.values.len()];
        for job in &self.jobs.all {
            job.columns().for_each(|column| entries[column] = job.first_entry());
        }
        entries
    }

    /// The corrected eigenvalues, if every vector has its certificate.
    pub fn finish(mut self) -> Option<Vec<f64>> {
        correct(self.matrix, &self.jobs, &mut self.values);
        let is_complete = self.jobs.all.iter().all(|job| job.is_done);
        is_complete.then_some(self.values)
    }
}
