//! How much more memory the process can write to before the system kills it.

#[cfg(target_os = "linux")]
use linux::reported_bytes;

const OVERRIDE: &str = "RTDC_IGNORE_FREE_MEMORY";
/// For the message of a refusal.
pub const OVERRIDE_ADVICE: &str =
    "if the system reports too little as free, set RTDC_IGNORE_FREE_MEMORY=1";

/// `None` if the system does not tell, or the user does not believe it. The variable is read each
/// time, so that it can be set after a refusal.
pub(super) fn free_bytes() -> Option<u64> {
    let is_ignored = std::env::var_os(OVERRIDE).is_some_and(|on| !on.is_empty() && on != "0");
    if is_ignored { None } else { reported_bytes() }
}

/// Other systems do not count the caches that they would give up, so all their memory stands in.
#[cfg(not(target_os = "linux"))]
fn reported_bytes() -> Option<u64> {
    let mut system = sysinfo::System::new();
    system.refresh_memory();
    (system.total_memory() > 0).then(|| system.total_memory() + system.free_swap())
}

/// Read here because sysinfo sees only the root cgroup, and panics without `/proc`.
#[cfg(target_os = "linux")]
mod linux {
    use std::path::{Path, PathBuf};

    /// The text of a file, if it can be read.
    type Files<'a> = &'a dyn Fn(&Path) -> Option<String>;

    /// A first-version cgroup shows "no limit" as a number near 2⁶³.
    const UNLIMITED_FROM: u64 = 1 << 62;

    /// Free memory and swap, under the machine's limits and those of every cgroup above the
    /// process. `None` if nothing can be read.
    pub fn reported_bytes() -> Option<u64> {
        free_in(&|path| std::fs::read_to_string(path).ok())
    }

    fn free_in(files: Files<'_>) -> Option<u64> {
        let meminfo = files(Path::new("/proc/meminfo")).unwrap_or_default();
        let bytes = |name| field(&meminfo, name).map(|kib| kib.saturating_mul(1024));
        let mut memory = bytes("MemAvailable:").map(|free| free.saturating_add(zfs_cache(files)));
        let (mut swap, mut both) = (bytes("SwapFree:").or(Some(0)), None);
        for folder in cgroups(files) {
            let group = Cgroup { folder, files };
            let in_memory = group
                .unused("memory.max", "memory.current")
                .or_else(|| group.unused("memory.limit_in_bytes", "memory.usage_in_bytes"));
            let in_both =
                group.unused("memory.memsw.limit_in_bytes", "memory.memsw.usage_in_bytes");
            let cache = in_memory.or(in_both).map_or(0, |_| group.cache());
            memory = least(memory, in_memory.map(|unused| unused + cache));
            both = least(both, in_both.map(|unused| unused + cache));
            if swap > Some(0) {
                swap = least(swap, group.unused("memory.swap.max", "memory.swap.current"));
            }
        }
        least(memory.map(|memory| memory.saturating_add(swap.unwrap_or(0))), both)
    }

    /// What ZFS's cache, the ARC, gives back under pressure. Linux counts all of it as used.
    fn zfs_cache(files: Files<'_>) -> u64 {
        let stats = files(Path::new("/proc/spl/kstat/zfs/arcstats")).unwrap_or_default();
        field(&stats, "size")
            .zip(field(&stats, "c_min"))
            .map_or(0, |(size, least)| size.saturating_sub(least))
    }

    fn least(a: Option<u64>, b: Option<u64>) -> Option<u64> {
        a.into_iter().chain(b).min()
    }

    /// The last number in the line that starts with `name`. ZFS puts a type's number before it.
    fn field(text: &str, name: &str) -> Option<u64> {
        text.lines().find_map(|line| {
            let mut words = line.split_whitespace();
            words.next().filter(|&word| word == name)?;
            words.rev().find_map(|word| word.parse().ok())
        })
    }

    /// The folders of the process's memory cgroup and of all its parents. In a container the inner
    /// ones may not exist, and the root is the container's own.
    fn cgroups(files: Files<'_>) -> Vec<PathBuf> {
        let membership = files(Path::new("/proc/self/cgroup")).unwrap_or_default();
        let path_under = |controller: &str| {
            membership.lines().find_map(|line| {
                let (controllers, path) = line.split_once(':')?.1.split_once(':')?;
                controllers.split(',').any(|name| name == controller).then_some(path)
            })
        };
        let (root, path) = match path_under("memory") {
            Some(path) => ("/sys/fs/cgroup/memory", path),
            None => ("/sys/fs/cgroup", path_under("").unwrap_or_default()),
        };
        let own = Path::new(path.trim_start_matches('/'));
        own.ancestors().map(|group| Path::new(root).join(group)).collect()
    }

    struct Cgroup<'a> {
        folder: PathBuf,
        files: Files<'a>,
    }

    impl Cgroup<'_> {
        fn read(&self, name: &str) -> Option<String> {
            (self.files)(&self.folder.join(name))
        }

        /// What the file `usage` leaves of the file `limit`, if there is a limit.
        fn unused(&self, limit: &str, usage: &str) -> Option<u64> {
            let number = |name| self.read(name)?.trim().parse::<u64>().ok();
            let limit = number(limit).filter(|&limit| limit < UNLIMITED_FROM)?;
            Some(limit.saturating_sub(number(usage).unwrap_or(0)))
        }

        /// Cached files count as used, but are given up before anything is killed.
        fn cache(&self) -> u64 {
            let stat = self.read("memory.stat").unwrap_or_default();
            let bytes = |[whole_tree, name]: [&str; 2]| {
                field(&stat, whole_tree).or(field(&stat, name)).unwrap_or(0).min(UNLIMITED_FROM)
            };
            bytes(["total_active_file", "active_file"])
                + bytes(["total_inactive_file", "inactive_file"])
        }
    }

    #[cfg(test)]
    mod tests {
        use super::*;

        const MEMINFO: (&str, &str) =
            ("/proc/meminfo", "MemTotal: 900 kB\nMemAvailable:  100 kB\nSwapFree: 10 kB\n");

        fn free_with(files: &[(&str, &str)]) -> Option<u64> {
            free_in(&|path| Some(files.iter().find(|file| Path::new(file.0) == path)?.1.into()))
        }

        #[test]
        fn unreadable_counters_set_no_limit() {
            assert_eq!(free_with(&[]), None);
            assert_eq!(free_with(&[("/proc/meminfo", "MemAvailable: lots")]), None);
            assert_eq!(free_with(&[("/sys/fs/cgroup/memory.max", "7000\n")]), Some(7000));
        }

        #[test]
        fn swap_counts_as_free() {
            assert_eq!(free_with(&[MEMINFO]), Some(110 * 1024));
        }

        #[test]
        fn the_cache_of_zfs_is_free_down_to_its_minimum_but_not_beyond_a_cgroup() {
            let arc = |stats| ("/proc/spl/kstat/zfs/arcstats", stats);
            let large =
                arc("9 1 0x01 4 9 8 7\nname type data\nc 4 9500\nc_min 4 2000\nsize 4 9000\n");
            assert_eq!(free_with(&[MEMINFO, large]), Some(110 * 1024 + 7000));
            for stats in ["c_min 4 2000\nsize 4 1500\n", "size 4 9000\n"] {
                assert_eq!(free_with(&[MEMINFO, arc(stats)]), Some(110 * 1024));
            }
            let limit = ("/sys/fs/cgroup/memory.max", "500\n");
            assert_eq!(free_with(&[MEMINFO, large, limit]), Some(500 + 10 * 1024));
        }

        #[test]
        fn a_parent_cgroup_limits_memory_and_swap() {
            let files = [
                MEMINFO,
                ("/proc/self/cgroup", "0::/job/step/task\n"),
                ("/sys/fs/cgroup/job/step/task/memory.max", "max\n"),
                ("/sys/fs/cgroup/job/step/memory.swap.max", "500\n"),
                ("/sys/fs/cgroup/job/step/memory.swap.current", "100\n"),
                ("/sys/fs/cgroup/job/memory.max", "9000\n"),
                ("/sys/fs/cgroup/job/memory.current", "8000\n"),
                ("/sys/fs/cgroup/job/memory.stat", "anon 7970\ninactive_file 20\nactive_file 10\n"),
            ];
            assert_eq!(free_with(&files), Some(1000 + 30 + 400));
        }

        #[test]
        fn a_first_version_cgroup_limits_their_sum() {
            let files = [
                MEMINFO,
                ("/proc/self/cgroup", "5:cpu:/other\n4:memory:/job/task\n0::/\n"),
                ("/sys/fs/cgroup/memory/job/task/memory.limit_in_bytes", "9223372036854771712\n"),
                ("/sys/fs/cgroup/memory/job/memory.limit_in_bytes", "9000\n"),
                ("/sys/fs/cgroup/memory/job/memory.usage_in_bytes", "8000\n"),
                ("/sys/fs/cgroup/memory/job/memory.stat", "active_file 1\ntotal_active_file 5\n"),
                ("/sys/fs/cgroup/memory/job/memory.memsw.limit_in_bytes", "12000\n"),
                ("/sys/fs/cgroup/memory/job/memory.memsw.usage_in_bytes", "8500\n"),
            ];
            assert_eq!(free_with(&files[..6]), Some(1005 + 10 * 1024));
            assert_eq!(free_with(&files), Some(3505));
        }
    }
}
