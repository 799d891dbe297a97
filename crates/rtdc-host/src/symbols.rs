//! Functions that the host may or may not have.

use std::collections::BTreeSet;
use std::ffi::{CStr, CString, c_void};
use std::ptr::{NonNull, null_mut};

/// The address of a function that the linker found, or null.
///
/// A weak reference needs no library at link time, yet reaches a function that a statically linked
/// program does not export. Stable Rust can only declare one in assembly.
#[doc(hidden)]
#[macro_export]
macro_rules! linked {
    ($name:literal) => {{
        let address: *mut std::ffi::c_void;
        #[cfg(all(target_os = "linux", target_arch = "x86_64"))]
        // SAFETY: reads the symbol's entry in the global offset table, null if it is undefined.
        unsafe {
            std::arch::asm!(
                concat!(".weak ", $name),
                concat!("mov {0}, qword ptr [rip + ", $name, "@GOTPCREL]"),
                out(reg) address,
                options(nostack, readonly, preserves_flags),
            );
        }
        #[cfg(all(target_os = "linux", target_arch = "aarch64"))]
        // SAFETY: as above.
        unsafe {
            std::arch::asm!(
                concat!(".weak ", $name),
                concat!("adrp {0}, :got:", $name),
                concat!("ldr {0}, [{0}, :got_lo12:", $name, "]"),
                out(reg) address,
                options(nostack, readonly, preserves_flags),
            );
        }
        #[cfg(not(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64"))))]
        {
            address = std::ptr::null_mut();
        }
        address
    }};
}

/// The address of a function that was linked, or else loaded, or null.
#[doc(hidden)]
#[macro_export]
macro_rules! find {
    ($name:literal) => {{
        let linked = $crate::linked!($name);
        if linked.is_null() { $crate::symbols::loaded(concat!($name, "\0")) } else { linked }
    }};
}

/// The address of a function of a library that was loaded after this one, or null.
pub fn loaded(name_and_nul: &str) -> *mut c_void {
    CStr::from_bytes_with_nul(name_and_nul.as_bytes())
        .map_or(null_mut(), |name| system::symbol(None, name))
}

/// A library that is loaded already. One that came with a plugin or a Python module has no global
/// symbols, so it must be found by its name.
pub struct Library(NonNull<c_void>);

impl Library {
    /// Those whose file names are `wanted`. Only Linux lists any.
    pub fn loaded(wanted: impl Fn(&str) -> bool) -> Vec<Self> {
        let maps = std::fs::read("/proc/self/maps").unwrap_or_default();
        let path = |line: &[u8]| {
            let name = line.rsplit(|&byte| byte == b'/').next()?;
            wanted(&String::from_utf8_lossy(name)).then_some(())?;
            CString::new(&line[line.iter().position(|&byte| byte == b'/')?..]).ok()
        };
        let paths: BTreeSet<_> = maps.split(|&byte| byte == b'\n').filter_map(path).collect();
        paths.iter().filter_map(|path| NonNull::new(system::open(path)).map(Self)).collect()
    }

    /// The address of a function, or null.
    pub fn symbol(&self, name: &CStr) -> *mut c_void {
        system::symbol(Some(self.0), name)
    }
}

#[cfg(unix)]
mod system {
    use super::*;

    pub fn open(path: &CStr) -> *mut c_void {
        // SAFETY: RTLD_NOLOAD runs no code. The handle is never closed, so the functions stay.
        unsafe { libc::dlopen(path.as_ptr(), libc::RTLD_LAZY | libc::RTLD_NOLOAD) }
    }

    pub fn symbol(library: Option<NonNull<c_void>>, name: &CStr) -> *mut c_void {
        // SAFETY: the handle is open, and the name is a C string.
        unsafe { libc::dlsym(library.map_or(libc::RTLD_DEFAULT, NonNull::as_ptr), name.as_ptr()) }
    }
}

#[cfg(not(unix))]
mod system {
    use super::*;

    pub fn open(_path: &CStr) -> *mut c_void {
        null_mut()
    }

    pub fn symbol(_library: Option<NonNull<c_void>>, _name: &CStr) -> *mut c_void {
        null_mut()
    }
}
