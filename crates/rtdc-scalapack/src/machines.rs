//! What the processes of a grid must know about each other's machines.

use std::hash::{DefaultHasher, Hash, Hasher};

use rtdc_core::arithmetic::{Arch, levels};
use rtdc_host::threads;

use crate::blacs::Grid;

/// The bits that a double carries exactly through a sum with zeros.
const WORD_BITS: usize = 52;
const MASK_WORDS: usize = 8;
/// How launchers tell the number of ranks on this machine, of which a grid may hold only some.
const LOCAL_RANKS: [&str; 3] = ["OMPI_COMM_WORLD_LOCAL_SIZE", "MPI_LOCALNRANKS", "PALS_LOCAL_SIZE"];

pub struct Resources {
    /// The best instruction set that all have. Trees that were rounded differently would not give
    /// orthogonal vectors.
    pub arch: Arch,
    /// This process's.
    pub threads: usize,
    /// The fewest that any process has.
    pub fewest_threads: usize,
}

impl Resources {
    /// All must call it.
    pub fn agree(grid: &Grid) -> Self {
        let (cpus, usable) = threads::bound_cpus();
        let own = Binding::new(machine(), &cpus);
        let sharing =
            grid.gather(own.0).into_iter().filter(|&other| own.meets(&Binding(other))).count();
        let fair = (usable / sharing.max(1)).min(share_of_the_machine()).max(1);
        let threads = threads::requested_count().unwrap_or(fair).min(usable);

        let (levels, family) = (levels(), fingerprint(std::env::consts::ARCH));
        let all = grid.gather([family, levels.len() as f64, threads as f64]);
        let least =
            |field: usize| all.iter().map(|record| record[field] as usize).min().unwrap_or(1);
        let is_one_family = all.iter().all(|record| record[0] == family);
        Self {
            arch: levels[if is_one_family { least(1) - 1 } else { 0 }],
            threads,
            fewest_threads: least(2),
        }
    }
}

/// A hash that a double holds exactly.
pub fn fingerprint(value: impl Hash) -> f64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    (hasher.finish() >> (64 - WORD_BITS)) as f64
}

/// Containers share it with their host. Without one, all ranks count as neighbours.
fn machine() -> f64 {
    fingerprint(std::fs::read("/proc/sys/kernel/random/boot_id").unwrap_or_default())
}

fn share_of_the_machine() -> usize {
    let ranks = LOCAL_RANKS.iter().find_map(|name| std::env::var(name).ok()?.parse::<usize>().ok());
    ranks.zip(threads::machine_cpus()).map_or(usize::MAX, |(ranks, cpus)| cpus / ranks.max(1))
}

/// A machine, then a mask of its CPUs. A longer mask is folded, which can only add neighbours.
#[derive(Clone, Copy)]
struct Binding([f64; 1 + MASK_WORDS]);

impl Binding {
    fn new(machine: f64, cpus: &[usize]) -> Self {
        let mut words = [0u64; 1 + MASK_WORDS];
        for cpu in cpus {
            words[1 + cpu / WORD_BITS % MASK_WORDS] |= 1 << (cpu % WORD_BITS);
        }
        words[0] = machine as u64;
        Self(words.map(|word| word as f64))
    }

    fn meets(&self, other: &Self) -> bool {
        let mut words = self.0.iter().zip(other.0).skip(1);
        self.0[0] == other.0[0] && words.any(|(&own, other)| own as u64 & other as u64 != 0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranks_compete_only_for_a_common_cpu_of_one_machine() {
        let socket =
            |first: usize| Vec::from_iter((first..first + 32).chain(first + 64..first + 96));
        let own = Binding::new(1.0, &socket(0));
        assert!(own.meets(&Binding::new(1.0, &[95])));
        assert!(!own.meets(&Binding::new(1.0, &socket(32))));
        assert!(!own.meets(&Binding::new(2.0, &socket(0))));
    }
}
