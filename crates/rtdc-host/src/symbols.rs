//! Functions that the host may or may not have.

use std::ffi::{CStr, c_void};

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
    match CStr::from_bytes_with_nul(name_and_nul.as_bytes()) {
        #[cfg(unix)]
        // SAFETY: the name is a C string.
        Ok(name) => unsafe { libc::dlsym(libc::RTLD_DEFAULT, name.as_ptr()) },
        _ => std::ptr::null_mut(),
    }
}
