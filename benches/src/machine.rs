//! What a result was measured on.

use std::process::Command;

use rtdc_core::arithmetic::{Arch, level_name};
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
            simd: level_name(Arch::new()).into(),
            compiler: compiler(),
        }
    }
}

impl std::fmt::Display for Machine {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}, {} cores, {}, {}", self.cpu, self.cores, self.simd, self.compiler)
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
