//! The harness's end of a worker.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process};
use serde::de::DeserializeOwned;

use super::{FirstCall, Job, PROTOCOL, REPLY_MARK, Ready, Request};
use crate::machine;
use crate::results::{Scores, Status};

/// Seconds for starting and for checking. Neither depends on how hard the matrix is.
const CHORE_LIMIT: f64 = 600.0;

/// A worker process. It runs only while a request is open, and is killed when this is dropped.
pub struct Worker {
    child: Child,
    requests: ChildStdin,
    replies: Receiver<String>,
}

impl Worker {
    pub fn start(program: &Path, job: Job) -> Result<(Self, Ready), Status> {
        let mut command = Command::new(program);
        command.arg("worker").stdin(Stdio::piped()).stdout(Stdio::piped());
        // Either of these can halve OpenBLAS's speed.
        command.env_remove("OPENBLAS_CORETYPE").env_remove("OPENBLAS_L2_SIZE");
        command.envs(machine::peer_limits().iter().copied());
        for variable in ["OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"] {
            command.env(variable, job.case.threads.to_string());
        }
        let mut child = command.spawn().map_err(failed)?;
        let requests = child.stdin.take().expect("stdin is piped");
        let lines = BufReader::new(child.stdout.take().expect("stdout is piped")).split(b'\n');
        let (sender, replies) = mpsc::channel();
        std::thread::spawn(move || {
            for line in lines.map_while(Result::ok) {
                if let Some(reply) = String::from_utf8_lossy(&line).strip_prefix(REPLY_MARK) {
                    let _ = sender.send(reply.to_owned());
                }
            }
        });
        let mut worker = Self { child, requests, replies };
        let ready = worker.ask(&Request::Start { protocol: PROTOCOL, job }, CHORE_LIMIT)?;
        Ok((worker, ready))
    }

    pub fn first_call(&mut self, limit: f64) -> Result<FirstCall, Status> {
        self.ask(&Request::FirstCall, limit)
    }

    /// The mean seconds of a call.
    pub fn batch(&mut self, calls: u32, limit: f64) -> Result<f64, Status> {
        self.ask(&Request::Batch { calls }, limit)
    }

    pub fn check(&mut self) -> Result<Scores, Status> {
        self.ask(&Request::Check, CHORE_LIMIT)
    }

    fn ask<T: DeserializeOwned>(&mut self, request: &Request, limit: f64) -> Result<T, Status> {
        let line = serde_json::to_string(request).map_err(failed)?;
        self.signal(Signal::CONT);
        // If the worker has died, the missing reply reports it with its exit status.
        let _ = writeln!(self.requests, "{line}");
        let patience = Duration::try_from_secs_f64(limit).unwrap_or(Duration::MAX);
        match self.replies.recv_timeout(patience) {
            Ok(reply) => {
                self.signal(Signal::STOP);
                serde_json::from_str::<Result<T, String>>(&reply).map_err(failed)?.map_err(failed)
            }
            Err(RecvTimeoutError::Timeout) => Err(Status::TimedOut { after_seconds: limit }),
            Err(RecvTimeoutError::Disconnected) => {
                let status = self.child.wait().map_err(failed)?;
                Err(failed(format_args!("its process ended with {status}")))
            }
        }
    }

    fn signal(&mut self, signal: Signal) {
        // Once a child has been waited for, its id may be another process's.
        if let Ok(None) = self.child.try_wait() {
            let _ = kill_process(Pid::from_child(&self.child), signal);
        }
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

fn failed(reason: impl ToString) -> Status {
    Status::Failed { reason: reason.to_string() }
}
