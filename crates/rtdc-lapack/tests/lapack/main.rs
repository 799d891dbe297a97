//! The library as its users meet it: through `dstedc_`, and from C programs.

#[cfg(target_os = "linux")]
mod baselines;
#[cfg(target_os = "linux")]
mod binding;
#[cfg(target_os = "linux")]
mod compile;
#[cfg(target_os = "linux")]
mod programs;
mod results;
