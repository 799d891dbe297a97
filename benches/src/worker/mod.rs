//! One solver on one case, in a process of its own.
//!
//! A process can be stopped while another is timed, so its spinning BLAS threads steal nothing. It
//! can be killed when it hangs, may crash without harm, and may come from another build or commit.
//! Requests and replies are lines of JSON.

mod band;
#[cfg(feature = "faer")]
mod faer;
mod handle;
mod lapack;
mod ours;
mod problem;

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Instant;

use anyhow::{Context, Result, bail, ensure};
use rtdc::plumbing::Tune;
use rtdc_core::tuning::Tuning;
use rtdc_ref::Lapack;
use serde::{Deserialize, Serialize};

use crate::case::Case;
use crate::results::{Memory, Scores};
use crate::solver::Solver;
use crate::{heap, machine};
pub use handle::Worker;
pub use ours::Ours;
pub use problem::Problem;

/// Changes when a worker from an earlier commit could no longer serve.
const PROTOCOL: u32 = 1;

#[derive(Serialize, Deserialize)]
pub struct Job {
    pub case: Case,
    pub solver: Solver,
    /// `None` is the system's OpenBLAS.
    pub library: Option<PathBuf>,
}

#[derive(Serialize, Deserialize)]
enum Request {
    Start { protocol: u32, job: Job },
    FirstCall,
    Batch { calls: u32 },
    Check,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Ready {
    pub version: String,
    pub kernel: String,
}

#[derive(Serialize, Deserialize)]
pub struct FirstCall {
    pub seconds: f64,
    pub memory: Memory,
}

/// A solver with its buffers.
pub trait Contestant {
    fn solve(&mut self, problem: &Problem) -> Result<()>;
    /// Scores the last result.
    fn check(&self, problem: &Problem) -> Result<Scores>;
}

/// Answers requests on stdin until it closes or one fails.
pub fn serve() -> Result<ExitCode> {
    // A stopped or hanging worker would not notice that the harness is gone.
    #[cfg(target_os = "linux")]
    rustix::process::set_parent_process_death_signal(Some(rustix::process::Signal::KILL))?;
    if let Err(error) = converse() {
        send(&Err::<(), _>(format!("{error:#}")))?;
    }
    Ok(ExitCode::SUCCESS)
}

fn converse() -> Result<()> {
    let mut requests = serde_json::Deserializer::from_reader(std::io::stdin().lock()).into_iter();
    let Some(Request::Start { protocol, job }) = requests.next().transpose()? else {
        bail!("the first request must start a job");
    };
    ensure!(protocol == PROTOCOL, "this build's harness is too different to be run by another");
    rayon::ThreadPoolBuilder::new().num_threads(job.case.threads).build_global()?;
    let problem = Problem::new(&job.case)?;
    let (mut contestant, ready) = enter(&job, &problem)?;
    reply(ready)?;
    for request in requests {
        match request? {
            Request::Start { .. } => bail!("a worker serves one job"),
            Request::FirstCall => {
                let (seconds, heap_bytes) =
                    heap::peak_during(|| time(&mut *contestant, &problem, 1));
                let memory = Memory { heap_bytes, resident_bytes: machine::peak_resident_bytes() };
                reply(FirstCall { seconds: seconds?, memory })?;
            }
            Request::Batch { calls } => {
                // Short calls would be measured on the caches and sleeping threads of a pause.
                if calls > 1 {
                    time(&mut *contestant, &problem, calls.div_ceil(8))?;
                }
                reply(time(&mut *contestant, &problem, calls)?)?;
            }
            Request::Check => reply(contestant.check(&problem)?)?,
        }
    }
    Ok(())
}

fn enter(job: &Job, problem: &Problem) -> Result<(Box<dyn Contestant>, Ready)> {
    ensure!(job.solver.can_do(job.case.work), "{} cannot do this work", job.solver);
    if let Some(method) = job.solver.method() {
        let tuning = Tuning { arch: machine::timed_level()?, ..Tuning::default() };
        let ours = Ours::new(rtdc::Solver::new().method(method).tuning(tuning), problem)?;
        return Ok((Box::new(ours), Ready::default()));
    }
    let (mut peer, ready): (Box<dyn Contestant>, _) = match job.solver {
        #[cfg(feature = "faer")]
        Solver::Faer => (Box::new(faer::Faer::new(problem, job.case.threads)), faer::identity()),
        #[cfg(not(feature = "faer"))]
        Solver::Faer => bail!("faer is not in this build: pass --faer to ci/bench"),
        routine => {
            let library = job.library.as_ref().map_or_else(Lapack::system, Lapack::open)?;
            library.set_threads(job.case.threads);
            let ready =
                Ready { version: library.version().into(), kernel: library.kernel().into() };
            (Box::new(lapack::Routine::new(library, routine)), ready)
        }
    };
    // A slow peer may be timed only once, so even its first call must find warm buffers.
    peer.solve(&problem.diagonal()).context("on a diagonal matrix")?;
    Ok((peer, ready))
}

/// The mean seconds of a call.
fn time(contestant: &mut dyn Contestant, problem: &Problem, calls: u32) -> Result<f64> {
    let start = Instant::now();
    for _ in 0..calls {
        contestant.solve(std::hint::black_box(problem))?;
    }
    Ok(start.elapsed().as_secs_f64().max(1e-9) / f64::from(calls))
}

fn reply(value: impl Serialize) -> Result<()> {
    send(&Ok::<_, String>(value))
}

/// LAPACK prints its complaints on stdout too, so a reply is marked and starts a fresh line.
const REPLY_MARK: &str = "reply ";

fn send(reply: &impl Serialize) -> Result<()> {
    Ok(writeln!(std::io::stdout(), "\n{REPLY_MARK}{}", serde_json::to_string(reply)?)?)
}
