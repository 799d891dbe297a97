//! The one value that every step of a call receives.

use std::convert::Infallible;
use std::ops::Deref;

use crate::budget::Budget;
use crate::memory::Reservation;
use crate::progress::{Monitor, Stop};
use crate::{cores, pool};

/// Work on fewer rows does not repay waking the pool, and a solve of a smaller order never touches
/// rayon. All pairs, n = 300.
pub const PARALLEL_FROM: usize = 384;
/// A pass over fewer rows is too short to ask the hook before it.
const POLLED_FROM: usize = 1 << 14;

/// The options `O` of a call, its threads and memory, and one step's share of its progress.
pub struct Context<'a, O> {
    pub options: &'a O,
    threads: Threads,
    memory: Memory<'a>,
    monitor: Option<&'a Monitor<'a>>,
    share: f64,
}

#[derive(Clone, Copy, PartialEq)]
enum Threads {
    Caller,
    Pool,
}

#[derive(Clone, Copy)]
enum Memory<'a> {
    StepsReserve,
    AllReserved,
    /// The worst case does not fit, so this is checked again at each report.
    Stepwise(&'a Terms),
}

/// What work on a matrix of some order was granted.
struct Terms {
    order: usize,
    budget: Budget,
    threads: usize,
}

/// Memory and threads, held until this is dropped.
pub struct Grant<'a, O> {
    context: Context<'a, O>,
    terms: Terms,
    reservation: Option<Reservation>,
}

impl<O> Copy for Context<'_, O> {}

impl<O> Clone for Context<'_, O> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<O> Deref for Context<'_, O> {
    type Target = O;

    fn deref(&self) -> &O {
        self.options
    }
}

impl<'a, O: Sync> Context<'a, O> {
    /// For a whole call, which has reserved nothing yet.
    pub fn new(options: &'a O, monitor: Option<&'a Monitor<'a>>) -> Self {
        Self { options, threads: Threads::Pool, memory: Memory::StepsReserve, monitor, share: 1.0 }
    }

    pub fn with_options(self, options: &'a O) -> Self {
        Self { options, ..self }
    }

    /// Reserves memory for work on a matrix of this order: for all threads, or else for the caller's.
    pub fn reserve(self, order: usize, budget: Budget) -> Result<Grant<'a, O>, Stop> {
        let grant = |threads, count, budget, reservation| {
            let terms = Terms { order, budget, threads: count };
            Grant { context: Self { threads, ..self }, terms, reservation }
        };
        if matches!(self.memory, Memory::AllReserved) {
            return Ok(grant(self.threads, 0, budget, None));
        }
        let pool = self.is_shared(order).then(pool::threads).flatten();
        let choices =
            || pool.map(|count| (Threads::Pool, count)).into_iter().chain([(Threads::Caller, 1)]);
        let whole = choices().find_map(|(threads, count)| {
            Some(grant(threads, count, budget, Some(budget.reserve(count)?)))
        });
        let stepwise = || {
            let least = (budget.at_worst > 0).then_some(Budget { at_worst: 0, ..budget })?;
            let (threads, count) = choices().find(|&(_, count)| least.reserve(count).is_some())?;
            Some(grant(threads, count, least, None))
        };
        whole.or_else(stepwise).ok_or(Stop::OutOfMemory { order })
    }

    /// Reserves memory, and runs `work` within it.
    pub fn within<R: Send, E: From<Stop> + Send>(
        self,
        order: usize,
        budget: Budget,
        work: impl FnOnce(Context<'_, O>) -> Result<R, E> + Send,
    ) -> Result<R, E> {
        self.reserve(order, budget)?.run(work)
    }

    /// For `part` out of `whole` of this step.
    pub fn part(self, part: usize, whole: usize) -> Self {
        Self { share: self.share * part as f64 / whole.max(1) as f64, ..self }
    }

    /// Gives, at any later time, the part of this step that has not been reported since now.
    pub fn remainder(self) -> impl Fn() -> Self + Copy {
        let done = move || {
            self.monitor.filter(|monitor| monitor.hook.is_some()).map_or(0.0, Monitor::done)
        };
        let end = done() + self.share;
        move || Self { share: (end - done()).max(0.0), ..self }
    }

    /// For work that reports nothing, and cannot be stopped.
    pub fn silent(self) -> Self {
        Self { monitor: None, ..self }
    }

    /// Reports this step as finished.
    pub fn done(self) -> Result<(), Stop> {
        let go_on = || match self.memory {
            Memory::Stepwise(&Terms { order, budget, threads }) if !budget.fits_again(threads) => {
                Err(Stop::OutOfMemory { order })
            }
            _ => Ok(()),
        };
        let is_heard = |monitor: &&Monitor<'_>| {
            monitor.hook.is_some() || matches!(self.memory, Memory::Stepwise(_))
        };
        let report = |monitor: &Monitor<'_>| monitor.advance(self.share, 1.0 - f64::EPSILON, go_on);
        self.monitor.filter(is_heard).map_or(Ok(()), report)
    }

    /// Asks whether to go on, before work on this many `rows`. Short work only learns of an earlier no.
    pub fn poll(self, rows: usize) -> Result<(), Stop> {
        self.monitor.map_or(Ok(()), Monitor::check)?;
        if rows < POLLED_FROM { Ok(()) } else { self.part(0, 1).done() }
    }

    pub fn on_one_thread(self) -> Self {
        Self { threads: Threads::Caller, ..self }
    }

    /// Whether threads share work on `size` rows. Asking does not start the pool.
    pub fn is_shared(self, size: usize) -> bool {
        // A thread of the pool hands work over at little cost.
        self.threads == Threads::Pool
            && (size >= PARALLEL_FROM
                || (size >= PARALLEL_FROM / 3 && rayon::current_thread_index().is_some()))
    }

    /// The threads that share work on `size` rows.
    pub fn threads(self, size: usize) -> usize {
        if self.is_shared(size) { rayon::current_num_threads() } else { 1 }
    }

    /// Runs both closures, on two threads if `size` rows are worth it.
    pub fn join<A: Send, B: Send>(
        self,
        size: usize,
        first: impl FnOnce() -> A + Send,
        second: impl FnOnce() -> B + Send,
    ) -> (A, B) {
        if self.is_shared(size) { cores::join(first, second) } else { (first(), second()) }
    }

    /// Runs `work` on each task, on all threads if `size` rows are worth it.
    pub fn for_each<T: Send>(self, tasks: &mut [T], size: usize, work: impl Fn(&mut T) + Sync) {
        let Ok(()) = self.halve::<T, Infallible>(tasks, size, &|task| {
            work(task);
            Ok(())
        });
    }

    /// The same until the call stops. Of several errors, it returns that of the first task.
    pub fn try_for_each<T: Send, E: From<Stop> + Send>(
        self,
        tasks: &mut [T],
        size: usize,
        work: impl Fn(&mut T) -> Result<(), E> + Sync,
    ) -> Result<(), E> {
        self.halve(tasks, size, &|task| self.poll(0).map_err(E::from).and_then(|()| work(task)))
    }

    fn halve<T: Send, E: Send>(
        self,
        tasks: &mut [T],
        size: usize,
        work: &(impl Fn(&mut T) -> Result<(), E> + Sync),
    ) -> Result<(), E> {
        if tasks.len() < 2 || !self.is_shared(size) {
            return tasks.iter_mut().try_for_each(work);
        }
        let (first, second) = tasks.split_at_mut(tasks.len() / 2);
        let (first, second) =
            cores::join(|| self.halve(first, size, work), || self.halve(second, size, work));
        first.and(second)
    }
}

impl<O: Sync> Grant<'_, O> {
    pub fn context(&self) -> Context<'_, O> {
        let memory = match (self.context.memory, &self.reservation) {
            (Memory::AllReserved, _) => Memory::AllReserved,
            (_, None) => Memory::Stepwise(&self.terms),
            _ if self.terms.budget.is_total => Memory::AllReserved,
            _ => Memory::StepsReserve,
        };
        Context { memory, ..self.context }
    }

    /// Work that is worth threads moves to the pool once, rather than at each of its parallel steps.
    pub fn run<R: Send>(&self, work: impl FnOnce(Context<'_, O>) -> R + Send) -> R {
        let context = self.context();
        let moves = context.is_shared(self.terms.order) && rayon::current_thread_index().is_none();
        if moves { rayon::scope(|_| work(context)) } else { work(context) }
    }
}

#[test]
fn no_task_starts_once_the_call_has_stopped() {
    let monitor = Monitor::new(Some(&|_| std::ops::ControlFlow::Break(())));
    let (context, mut has_run) = (Context::new(&(), Some(&monitor)), [false; 1000]);
    let outcome = context.try_for_each(&mut has_run, PARALLEL_FROM, |has_run| {
        *has_run = true;
        context.done()
    });
    assert_eq!(outcome, Err(Stop::Cancelled));
    assert!(has_run.iter().filter(|&&has_run| has_run).count() <= rayon::current_num_threads());
}
