//! Shares out the vectors that need multi-word pivots, in a round of tasks for each kernel.

use rtdc_runtime::{Buffers, PARALLEL_FROM};

use super::job::{Job, Outlet, columns, open_first, task_length};
use super::multiword::{self, Perturbed, componentwise, window};
use super::sink::MOST_LANES;
use crate::tuning::Tuning;
use crate::{Context, Stop};

/// A block, and some of its jobs.
type OpenBlock<'a> = (Perturbed, Outlet<'a>, &'a mut [Job]);

type Kernel =
    fn(&Perturbed, &mut [Job], Outlet<'_>, &mut Vec<f64>, Context<'_>) -> Result<(), Stop>;

pub(super) struct Ladder<'a> {
    /// That of the whole matrix.
    pub order: usize,
    /// The columns of the whole call, for its progress.
    pub count: usize,
    pub buffers: &'a Buffers<Vec<f64>>,
    pub context: Context<'a>,
}

impl Ladder<'_> {
    /// Does the jobs whose estimates are close enough.
    pub fn try_componentwise(&self, open: &mut [OpenBlock<'_>]) -> Result<(), Stop> {
        let (context, mut tasks) = (self.context, Vec::new());
        for (perturbed, outlet, jobs) in open {
            let is_tried = |job: &Job| componentwise::suits(perturbed, job);
            jobs.sort_unstable_by_key(|job| (!is_tried(job), job.index));
            let tried = jobs.partition_point(is_tried);
            let length = self.componentwise_length(perturbed, &jobs[..tried], *outlet);
            tasks.extend(jobs[..tried].chunks_mut(length).map(|jobs| (&*perturbed, jobs, *outlet)));
        }
        context.try_for_each(&mut tasks, self.order, |(perturbed, jobs, outlet)| {
            self.buffers.with(|buffer| {
                // Clearing room for each wider window in turn would take longer.
                if outlet.rows.len() < Tuning::SMALL_BLOCK {
                    componentwise::make_room(perturbed, jobs.len(), *outlet, buffer);
                }
                let sought = (&mut **jobs, componentwise::REACH);
                window::within(perturbed, sought, *outlet, |matrix, jobs, outlet| {
                    componentwise::run(matrix, jobs, outlet, buffer, context)
                })
            })?;
            context.part(columns(jobs.iter().filter(|job| job.is_done)), self.count).done()
        })
    }

    /// Does the rest: by probes if it can, and else by counts, in as many words as it takes.
    pub fn climb(&self, open: &mut [OpenBlock<'_>]) -> Result<(), Stop> {
        let length = |matrix: &Perturbed, jobs: &[Job], outlet: Outlet<'_>| {
            let short = &jobs[..jobs.len().min(MOST_LANES)];
            match window::spares_rows(matrix, (short, f64::INFINITY), outlet) {
                true => MOST_LANES,
                false => task_length(outlet.rows.len(), jobs.len()),
            }
        };
        self.try_open(open, length, componentwise::run_clustered)?;
        self.try_open(open, |_, _, _| MOST_LANES, multiword::run)
    }

    /// Runs a `kernel` on the jobs that are left, in tasks of the `length` that suits their block.
    fn try_open(
        &self,
        open: &mut [OpenBlock<'_>],
        length: impl Fn(&Perturbed, &[Job], Outlet<'_>) -> usize,
        kernel: Kernel,
    ) -> Result<(), Stop> {
        let (context, mut tasks) = (self.context, Vec::new());
        for (perturbed, outlet, jobs) in open.iter_mut() {
            if let left @ [_, ..] = open_first(jobs) {
                left.sort_unstable_by_key(|job| job.index);
                let own = left.chunks_mut(length(perturbed, left, *outlet));
                tasks.extend(own.map(|jobs| (&*perturbed, jobs, *outlet)));
            }
        }
        context.try_for_each(&mut tasks, self.order, |(perturbed, jobs, outlet)| {
            window::within(perturbed, (jobs, f64::INFINITY), *outlet, |matrix, jobs, outlet| {
                self.buffers.with(|buffer| kernel(matrix, jobs, outlet, buffer, context))
            })?;
            context.part(columns(jobs.iter().filter(|job| job.is_done)), self.count).done()
        })
    }

    /// Short tasks have narrow windows. Without those, a long one finds more vectors that live close together.
    fn componentwise_length(&self, matrix: &Perturbed, jobs: &[Job], outlet: Outlet<'_>) -> usize {
        let (order, count) = (outlet.rows.len(), jobs.len());
        let short = task_length(order, count);
        let has_window = |jobs| window::spares_rows(matrix, (jobs, componentwise::REACH), outlet);
        if count <= short || has_window(&jobs[..short]) || has_window(&jobs[count - short..]) {
            return short;
        }
        let tasks = if self.order < PARALLEL_FROM { 1 } else { Tuning::LEAST_TASKS };
        count.div_ceil(tasks).next_multiple_of(MOST_LANES).clamp(short, Tuning::SORTED_TASK_VECTORS)
    }
}
