//! The places of the host's OpenMP runtimes, which divide up the mask that the process started with.

use std::ffi::{c_int, c_void};
use std::mem::transmute;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::mask::Mask;
use crate::linked;
use crate::symbols::Library;

/// No runtime pins a thread unless one of these is set.
const BINDING: [&str; 4] = ["OMP_PROC_BIND", "OMP_PLACES", "GOMP_CPU_AFFINITY", "KMP_AFFINITY"];
/// How the file names of GCC's, LLVM's and Intel's runtimes begin. Python wheels add a hash.
const LIBRARIES: [&str; 3] = ["libgomp", "libomp", "libiomp"];

static CPUS_AT_LOAD: AtomicUsize = AtomicUsize::new(0);

#[used]
#[unsafe(link_section = ".init_array")]
static COUNT_CPUS_AT_LOAD: extern "C" fn() = {
    extern "C" fn count() {
        CPUS_AT_LOAD.store(Mask::of_this_thread().map_or(0, |mask| mask.count()), Relaxed);
    }
    count
};

type Count = Option<extern "C" fn() -> c_int>;
type PlaceSize = Option<extern "C" fn(c_int) -> c_int>;
type PlaceCpus = Option<unsafe extern "C" fn(c_int, *mut c_int)>;

pub struct Runtime {
    cpu_count: extern "C" fn() -> c_int,
    place_size: extern "C" fn(c_int) -> c_int,
    place_cpus: unsafe extern "C" fn(c_int, *mut c_int),
    /// GCC's runtime pins as it is loaded. LLVM's and Intel's start, and pin, at their first call.
    starts_lazily: bool,
}

/// The runtimes that may have given the calling thread this mask.
pub fn runtimes_that_may_pin(caller: &Mask) -> Vec<Runtime> {
    if BINDING.iter().all(|name| std::env::var_os(name).is_none()) {
        return Vec::new();
    }
    // A question would start a lazy runtime, which would then give its first place to the asker
    // and not to the host's main thread.
    let pinned_since_load = caller.count() < CPUS_AT_LOAD.load(Relaxed);
    let libraries = Library::loaded(|name| LIBRARIES.iter().any(|start| name.starts_with(start)));
    let loaded = libraries.iter().filter_map(Runtime::loaded);
    let runtimes = loaded.chain(Runtime::linked());
    runtimes.filter(|runtime| pinned_since_load || !runtime.starts_lazily).collect()
}

impl Runtime {
    fn linked() -> Option<Self> {
        Self::from_addresses([
            linked!("omp_get_num_procs"),
            linked!("omp_get_place_num_procs"),
            linked!("omp_get_place_proc_ids"),
            linked!("__kmpc_fork_call"),
        ])
    }

    fn loaded(library: &Library) -> Option<Self> {
        let names = [
            c"omp_get_num_procs",
            c"omp_get_place_num_procs",
            c"omp_get_place_proc_ids",
            c"__kmpc_fork_call",
        ];
        Self::from_addresses(names.map(|name| library.symbol(name)))
    }

    fn from_addresses([cpus, size, ids, llvm_only]: [*mut c_void; 4]) -> Option<Self> {
        // SAFETY: the signatures are those of omp.h, and a null address is `None`.
        unsafe {
            Some(Self {
                cpu_count: transmute::<*mut c_void, Count>(cpus)?,
                place_size: transmute::<*mut c_void, PlaceSize>(size)?,
                place_cpus: transmute::<*mut c_void, PlaceCpus>(ids)?,
                starts_lazily: !llvm_only.is_null(),
            })
        }
    }

    /// None at all if they hold more CPUs than the process started with: GCC's runtime does not cut
    /// `GOMP_CPU_AFFINITY` down to those.
    pub fn places(&self) -> Vec<Mask> {
        // A static link may leave out `omp_get_num_places`, but a place past the last is empty.
        let places: Vec<_> = (0..).map_while(|place| self.place(place)).collect();
        let within = Mask::union(places.iter().copied()).count() <= (self.cpu_count)() as usize;
        if within { places } else { Vec::new() }
    }

    fn place(&self, place: c_int) -> Option<Mask> {
        let mut cpus = vec![-1; Some((self.place_size)(place)).filter(|&size| size > 0)? as usize];
        // SAFETY: there is room for as many numbers as the place has CPUs.
        unsafe { (self.place_cpus)(place, cpus.as_mut_ptr()) };
        Some(Mask::of_cpus(cpus.into_iter().filter_map(|cpu| cpu.try_into().ok())))
    }
}
