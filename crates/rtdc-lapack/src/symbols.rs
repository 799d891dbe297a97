//! Functions that the host may or may not have.

use std::ffi::{CStr, c_void};

/// The address of a function that the linker found, or null.
///
/// A weak reference needs no library at link time, yet reaches a function that a statically linked
/// program does not export. Stable Rust can only declare one in assembly.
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
pub(crate) use linked;

/// The address of a function of a library that was loaded after this one, or null.
pub fn loaded(name: &CStr) -> *mut c_void {
    #[cfg(unix)]
    // SAFETY: the name is a C string.
    return unsafe { libc::dlsym(libc::RTLD_DEFAULT, name.as_ptr()) };
    #[cfg(not(unix))]
    std::ptr::null_mut()
}
