//! Hands each eigenvector to the cheapest kernel that can certify it, on all threads.

use super::job::{Job, Outlet};
use super::multiword::{self, Perturbed};
use super::sink::{MOST_LANES, STRIP, Sink};
use super::spectrum::{Spectrum, correct};
use super::three_term::{self, SMALLEST_GAP, Table};
use crate::arithmetic::Magnitude;
use crate::prepare::Prepared;
use crate::tuning::Tuning;
use crate::{Context, Stop};
use rtdc_runtime::{Budget, Buffers};

/// Bytes for each row: those that all threads share, and those of each thread.
const THREE_TERM_PER_ROW: [u128; 2] = [260, 150];
const MULTIWORD_PER_ROW: [u128; 2] = [76, 1060];

/// For this many `vectors` of blocks with so many `rows` in all.
fn budget(per_row: [u128; 2], rows: usize, vectors: usize) -> Budget {
    let [shared, batch] = per_row.map(|bytes| bytes * rows as u128);
    // Blocks may each add a batch, but their rows add up to the order.
    let (shared, each_thread) =
        if vectors <= MOST_LANES { (shared + batch, 0) } else { (shared, batch) };
    Budget { shared, each_thread, ..Budget::default() }
}

/// Even a few vectors make several tasks, if the block is long.
fn task_length(order: usize, count: usize) -> usize {
    if count <= MOST_LANES && order >= Tuning::SMALL_BLOCK {
        return MOST_LANES / 2;
    }
    let most =
        if order < Tuning::SMALL_BLOCK { Tuning::SMALL_TASK_VECTORS } else { Tuning::TASK_VECTORS };
    let share = if count < order / 2 { count.div_ceil(4).max(1) } else { most };
    share.next_multiple_of(MOST_LANES).min(most)
}

fn columns<'a>(jobs: impl Iterator<Item = &'a Job>) -> usize {
    jobs.flat_map(Job::columns).count()
}

/// Some eigenvectors of a matrix, on their way to a sink.
pub struct CertifiedVectors<'a> {
    matrix: &'a Prepared,
    /// The index of each block that has jobs, and those.
    blocks: Vec<(usize, Vec<Job>)>,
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
        let blocks = spectrum.jobs(matrix, indices);
        Self { matrix, blocks, values, sink, buffers: Buffers::default() }
    }

    /// Writes those whose eigenvalues stand apart. It reports their part of the progress.
    /// It reserves its memory together with `besides`.
    pub fn run_three_term(&mut self, besides: Budget, context: Context<'_>) -> Result<(), Stop> {
        let Self { matrix, sink, .. } = *self;
        let (order, count) = (matrix.order(), self.values.len());
        let grant = context.reserve(order, budget(THREE_TERM_PER_ROW, order, count) + besides)?;
        let context = grant.context();
        let table = |(block, _): &(usize, _)| {
            let outlet = Outlet { sink, rows: &matrix.blocks[*block] };
            Some(matrix.block(*block))
                .filter(|block| block.order() > 1)
                .and_then(|block| Table::new(block, outlet, &context.tuning))
        };
        let tables: Vec<_> = self.blocks.iter().map(table).collect();
        let mut tasks = Vec::new();
        for ((block, jobs), table) in self.blocks.iter_mut().zip(&tables) {
            let rows = &matrix.blocks[*block];
            let outlet = Outlet { sink, rows };
            if rows.len() == 1 {
                let value = jobs[0].value;
                jobs[0].finish(value, 1.0, [1.0, 0.0]);
                outlet.write(&[Some(jobs[0])], &[1.0; STRIP], &[1.0]);
                context.part(1, count).done()?;
            } else if let Some(table) = table {
                let is_clustered = |job: &Job| job.gap < SMALLEST_GAP * table.norm();
                jobs.sort_by_key(is_clustered);
                let apart = jobs.partition_point(|job| !is_clustered(job));
                let length = task_length(rows.len(), apart);
                tasks.extend(jobs[..apart].chunks_mut(length).map(|jobs| (table, jobs, outlet)));
            }
        }
        context.try_for_each(&mut tasks, matrix.order(), |(table, jobs, outlet)| {
            self.buffers.with(|buffer| three_term::run(table, jobs, *outlet, buffer, context))?;
            context.part(columns(jobs.iter().filter(|job| job.is_done)), count).done()
        })
    }

    /// The columns that are not written yet.
    pub fn pending_columns(&self) -> usize {
        columns(self.blocks.iter().flat_map(|(_, jobs)| jobs).filter(|job| !job.is_done))
    }

    /// The order of each block that has vectors left to find, and their number.
    pub fn pending_by_block(&self) -> impl Iterator<Item = (usize, usize)> {
        let left = |(block, jobs): &(usize, Vec<Job>)| {
            (self.matrix.blocks[*block].len(), jobs.iter().filter(|job| !job.is_done).count())
        };
        self.blocks.iter().map(left).filter(|left| left.1 > 0)
    }

    /// Writes the rest, and reports the progress that the three-term sweeps left.
    pub fn run_multiword(&mut self, context: Context<'_>) -> Result<(), Stop> {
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
        let mut open: Vec<_> = (self.blocks.iter_mut())
            .filter(|(_, jobs)| jobs.iter().any(|job| !job.is_done))
            .map(|(block, jobs)| {
                (
                    Perturbed::new(matrix.block(*block), &context.tuning),
                    &matrix.blocks[*block],
                    jobs,
                )
            })
            .collect();
        let mut tasks = Vec::new();
        for (perturbed, rows, jobs) in &mut open {
            jobs.sort_by_key(|job| (!job.is_done, job.index));
            let done = jobs.partition_point(|job| job.is_done);
            let outlet = Outlet { sink, rows };
            tasks.extend(
                jobs[done..].chunks_mut(MOST_LANES).map(|jobs| (&*perturbed, jobs, outlet)),
            );
        }
        context.try_for_each(&mut tasks, matrix.order(), |(perturbed, jobs, outlet)| {
            self.buffers
                .with(|buffer| multiword::run(perturbed, jobs, *outlet, buffer, context))?;
            context.part(columns(jobs.iter()), count).done()
        })
    }

    /// For each column, the first entry within its block.
    pub(crate) fn first_entries(&self) -> Vec<Magnitude> {
        let mut entries = vec![Magnitude::default(); self.values.len()];
        for job in self.blocks.iter().flat_map(|(_, jobs)| jobs) {
            job.columns().for_each(|column| entries[column] = job.first_entry);
        }
        entries
    }

    /// The corrected eigenvalues, if every vector has its certificate.
    pub fn finish(mut self) -> Option<Vec<f64>> {
        correct(self.matrix, &self.blocks, &mut self.values);
        let is_complete = self.pending_by_block().next().is_none();
        is_complete.then_some(self.values)
    }
}
