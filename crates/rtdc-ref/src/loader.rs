//! Loads a library so that its `dstedc_` is its own, even where rtdc's is preloaded or linked.
//!
//! A lookup through the library's handle skips those. The library's inner calls (dsyevd's to dstedc)
//! do not, unless it is bound to itself first, and that can only be asked for when it is first loaded.

use std::ffi::{CStr, OsStr, c_int, c_void};
use std::mem::ManuallyDrop;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use libloading::os::unix::Library;

#[cfg(all(target_os = "linux", target_env = "gnu"))]
const BIND_TO_ITSELF: c_int = libc::RTLD_DEEPBIND;
#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
const BIND_TO_ITSELF: c_int = 0;

/// A library that stays loaded for good, since its worker threads outlive any call.
pub(crate) struct Loaded(ManuallyDrop<Library>);

impl Loaded {
    /// Loads the library and finds which of the symbol prefixes it uses.
    pub fn open(path: &Path, prefixes: &[&'static str]) -> Result<Opened, String> {
        let was_loaded = Self::load(path, libc::RTLD_NOLOAD).is_ok();
        let mut library = Self::load(path, BIND_TO_ITSELF)?;
        let found = prefixes.iter().find_map(|&prefix| {
            library.address(&format!("{prefix}dstedc_")).map(|dstedc| (prefix, dstedc))
        });
        let (prefix, dstedc) = found.ok_or("it has no `dstedc_` with 32-bit integers")?;
        let file = file_of(dstedc).ok_or("its `dstedc_` belongs to no file")?;
        if library.address(&format!("{prefix}dsteqr_")).and_then(file_of).as_ref() != Some(&file) {
            return Err(format!("its `dstedc_` is a replacement, from {}", file.display()));
        }
        let global = Self(ManuallyDrop::new(Library::this())).address(&format!("{prefix}dstedc_"));
        if was_loaded && global.is_some_and(|global| global != dstedc) {
            library = Self::load_copy(&file)?;
        }
        Ok(Opened { library, prefix, file })
    }

    /// The function of this name, if there is one.
    ///
    /// # Safety
    ///
    /// `F` must be the type of a pointer to that function.
    pub unsafe fn function<F: Copy>(&self, name: &str) -> Option<F> {
        // SAFETY: the caller vouches for the type, and the pointer cannot dangle as nothing unloads.
        unsafe { self.0.get::<F>(name) }.ok().map(|symbol| *symbol)
    }

    fn address(&self, name: &str) -> Option<*const c_void> {
        // SAFETY: any symbol has an address, and this one is only compared.
        unsafe { self.function(name) }
    }

    fn load(path: &Path, flags: c_int) -> Result<Self, String> {
        let flags = flags | libc::RTLD_NOW | libc::RTLD_LOCAL;
        // SAFETY: loading runs the library's initialisers; whoever names a library trusts it.
        let library = unsafe { Library::open(Some(path), flags) };
        library.map(|library| Self(ManuallyDrop::new(library))).map_err(|error| {
            std::error::Error::source(&error).map_or(error.to_string(), ToString::to_string)
        })
    }

    /// The dynamic linker takes a copy for another library, and binds it afresh.
    fn load_copy(file: &Path) -> Result<Self, String> {
        let copy = tempfile::NamedTempFile::new()
            .and_then(|copy| std::fs::copy(file, &copy).map(|_| copy))
            .map_err(|error| format!("another `dstedc_` hides its own, and copying it: {error}"))?;
        Self::load(copy.path(), BIND_TO_ITSELF)
    }
}

pub(crate) struct Opened {
    pub library: Loaded,
    pub prefix: &'static str,
    pub file: PathBuf,
}

fn file_of(address: *const c_void) -> Option<PathBuf> {
    // SAFETY: `Dl_info` is plain data, dladdr accepts any address, and a name that it returns is a
    // C string that lives as long as its library.
    unsafe {
        let mut info: libc::Dl_info = std::mem::zeroed();
        let found = libc::dladdr(address, &mut info) != 0 && !info.dli_fname.is_null();
        found.then(|| OsStr::from_bytes(CStr::from_ptr(info.dli_fname).to_bytes()).into())
    }
}
