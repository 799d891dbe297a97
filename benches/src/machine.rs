//! What a result was measured on.

use std::process::Command;

use anyhow::{Context, Result};
use rtdc_core::arithmetic::{Arch, level_name, levels};
use serde::{Deserialize, Serialize};

use crate::storage::{checkout, git, run_tool};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Machine {
    pub cpu: String,
    pub cores: usize,
    pub simd: String,
    pub compiler: String,
}

impl Machine {
    pub fn detect() -> Self {
        Self {
            cpu: cpu().unwrap_or_else(|| std::env::consts::ARCH.into()),
            cores: std::thread::available_parallelism().map_or(1, usize::from),
            simd: level_name(timed_level().unwrap_or_default()).into(),
            compiler: compiler(),
        }
    }
}

impl std::fmt::Display for Machine {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}, {} cores, {}, {}", self.cpu, self.cores, self.simd, self.compiler)
    }
}

/// The instruction set to time: the best of this CPU, or the one that `RTDC_BENCH_SIMD` names.
pub fn timed_level() -> Result<Arch> {
    let Some(name) = std::env::var_os("RTDC_BENCH_SIMD") else { return Ok(Arch::new()) };
    levels().into_iter().find(|&level| name == level_name(level)).with_context(|| {
        let names: Vec<_> = levels().into_iter().map(level_name).collect();
        format!("RTDC_BENCH_SIMD is {name:?}, but this CPU has {}", names.join(", "))
    })
}

/// What holds the peers to AVX2 when rtdc is held to it.
pub fn peer_limits() -> &'static [(&'static str, &'static str)] {
    let is_held = level_name(Arch::new()) != "avx2"
        && timed_level().is_ok_and(|level| level_name(level) == "avx2");
    if is_held {
        &[("OPENBLAS_CORETYPE", "Haswell"), ("MKL_ENABLE_INSTRUCTIONS", "AVX2")]
    } else {
        &[]
    }
}

/// The version of the compiler that builds the checkout, such as `rustc 1.95.0`.
pub fn compiler() -> String {
    let version = run_tool(Command::new("rustc").arg("--version").current_dir(checkout()));
    version.map_or("unknown".into(), |line| line.split(" (").next().unwrap_or_default().into())
}

/// The checkout's commit, with `-dirty` if tracked files differ from it.
pub fn commit() -> String {
    git(&["describe", "--always", "--dirty", "--exclude=*"]).unwrap_or("unknown".into())
}

/// The most memory that this process has held in RAM, where the system tells.
pub fn peak_resident_bytes() -> Option<u64> {
    let kibibytes = field("/proc/self/status", "VmHWM")?;
    Some(kibibytes.strip_suffix(" kB")?.parse::<u64>().ok()? * 1024)
}

fn cpu() -> Option<String> {
    let about = |name| field("/proc/cpuinfo", name);
    // Virtual machines often hide the model's name, but not its numbers.
    let linux = || {
        let (name, family, model) = (about("model name")?, about("cpu family")?, about("model")?);
        Some(format!("{name} (family {family}, model {model})"))
    };
    linux()
        .or_else(|| run_tool(Command::new("sysctl").args(["-n", "machdep.cpu.brand_string"])).ok())
}

fn field(file: &str, name: &str) -> Option<String> {
    let text = std::fs::read_to_string(file).ok()?;
    let mut fields = text.lines().filter_map(|line| line.split_once(':'));
    fields.find(|(key, _)| key.trim() == name).map(|(_, value)| value.trim().to_owned())
}
