//! Hands each eigenvector to the lowest rung that can certify it, on all threads.

use std::ops::Range;

use super::fast::{self, SMALLEST_GAP, Table};
use super::job::{Job, Outlet};
use super::ladder::{self, Moved};
use super::sink::{MOST_LANES, STRIP, Sink};
use super::spectrum::{Spectrum, correct};
use crate::arithmetic::Magnitude;
use crate::options::Tuning;
use crate::prepare::Prepared;
use crate::progress::{Cancelled, Share};
use crate::tasks::{Pool, run_all};

/// A task of the first rung looks for a twist once, and has this many vectors or a few less.
const TASK_VECTORS: usize = 128;
/// Smaller tasks, so that a small block still has several.
const SMALL_TASK_VECTORS: usize = 64;
const SMALL_BLOCK: usize = 2500;

/// Even a few vectors make several tasks, if the block is long.
fn task_length(order: usize, count: usize) -> usize {
    if count <= MOST_LANES && order >= SMALL_BLOCK {
        return MOST_LANES / 2;
    }
    let most = if order < SMALL_BLOCK { SMALL_TASK_VECTORS } else { TASK_VECTORS };
    let share = if count < order / 2 { count.div_ceil(4).max(1) } else { most };
    share.next_multiple_of(MOST_LANES).min(most)
}

fn columns<'a>(jobs: impl Iterator<Item = &'a Job>) -> usize {
    jobs.flat_map(Job::columns).count()
}

/// Some eigenvectors of a matrix, on their way to a sink.
pub struct Vectors<'a> {
    matrix: &'a Prepared,
    /// The index of each block that has jobs, and those.
    blocks: Vec<(usize, Vec<Job>)>,
    /// The estimate for each column.
    values: Vec<f64>,
    sink: &'a dyn Sink,
    buffers: Pool<Vec<f64>>,
}

impl<'a> Vectors<'a> {
    /// The vectors at `places` in the spectrum, for the sink's columns from 0 on.
    pub fn new(
        matrix: &'a Prepared,
        spectrum: &Spectrum,
        places: Range<usize>,
        sink: &'a dyn Sink,
    ) -> Self {
        let values = spectrum.values[places.clone()].to_vec();
        let blocks = spectrum.jobs(matrix, places);
        Self { matrix, blocks, values, sink, buffers: Pool::default() }
    }

    /// Writes those whose eigenvalues stand apart. It reports only the share of the work that they are.
    pub fn run_first_rung(&mut self, tuning: &Tuning, share: Share<'_>) -> Result<(), Cancelled> {
        let Self { matrix, sink, .. } = *self;
        let count = self.values.len();
        let table = |(block, _): &(usize, _)| {
            let outlet = Outlet { sink, rows: &matrix.blocks[*block] };
            Some(matrix.block(*block))
                .filter(|block| block.order() > 1)
                .and_then(|block| Table::new(block, outlet, tuning.arch))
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
                share.part(1, count).done()?;
            } else if let Some(table) = table {
                let is_crowded = |job: &Job| job.gap < SMALLEST_GAP * table.norm();
                jobs.sort_by_key(is_crowded);
                let apart = jobs.partition_point(|job| !is_crowded(job));
                let length = task_length(rows.len(), apart);
                tasks.extend(jobs[..apart].chunks_mut(length).map(|jobs| (table, jobs, outlet)));
            }
        }
        run_all(&mut tasks, matrix.order(), tuning, &|(table, jobs, outlet)| {
            self.buffers
                .with(|buffer| fast::run(table, jobs, *outlet, buffer, tuning.arch, share))?;
            share.part(columns(jobs.iter().filter(|job| job.is_done)), count).done()
        })
    }

    pub fn order(&self) -> usize {
        self.matrix.order()
    }

    /// The columns that are not written yet.
    pub fn unwritten(&self) -> usize {
        columns(self.blocks.iter().flat_map(|(_, jobs)| jobs).filter(|job| !job.is_done))
    }

    /// The order of each block that has vectors left to find, and their number.
    pub fn left(&self) -> impl Iterator<Item = (usize, usize)> {
        let left = |(block, jobs): &(usize, Vec<Job>)| {
            (self.matrix.blocks[*block].len(), jobs.iter().filter(|job| !job.is_done).count())
        };
        self.blocks.iter().map(left).filter(|left| left.1 > 0)
    }

    /// Writes the rest, and reports the rest of the share that the first rung was given.
    pub fn run_ladder(&mut self, tuning: &Tuning, share: Share<'_>) -> Result<(), Cancelled> {
        let Self { matrix, sink, .. } = *self;
        let count = self.values.len();
        let mut open: Vec<_> = (self.blocks.iter_mut())
            .filter(|(_, jobs)| jobs.iter().any(|job| !job.is_done))
            .map(|(block, jobs)| {
                (Moved::new(matrix.block(*block), tuning.arch), &matrix.blocks[*block], jobs)
            })
            .collect();
        let mut tasks = Vec::new();
        for (moved, rows, jobs) in &mut open {
            jobs.sort_by_key(|job| (!job.is_done, job.place));
            let done = jobs.partition_point(|job| job.is_done);
            let outlet = Outlet { sink, rows };
            tasks.extend(jobs[done..].chunks_mut(MOST_LANES).map(|jobs| (&*moved, jobs, outlet)));
        }
        run_all(&mut tasks, matrix.order(), tuning, &|(moved, jobs, outlet)| {
            self.buffers.with(|buffer| ladder::run(moved, jobs, *outlet, buffer, share))?;
            share.part(columns(jobs.iter()), count).done()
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
        let is_complete = self.left().next().is_none();
        is_complete.then_some(self.values)
    }
}
