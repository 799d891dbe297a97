use std::collections::BTreeMap;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use crate::Error;
use crate::ffi::{OptionalRoutines, Routines};
use crate::loader::{Loaded, Opened};
use crate::vendor::Vendor;

/// SciPy's wheels rename every symbol, so that they can sit beside another OpenBLAS.
const PREFIXES: [&str; 2] = ["scipy_", ""];

#[cfg(not(target_os = "macos"))]
const SYSTEM_LIBRARY: &str = "libopenblas.so.0";
#[cfg(all(target_os = "macos", target_arch = "aarch64"))]
const SYSTEM_LIBRARY: &str = "/opt/homebrew/opt/openblas/lib/libopenblas.dylib";
#[cfg(all(target_os = "macos", not(target_arch = "aarch64")))]
const SYSTEM_LIBRARY: &str = "/usr/local/opt/openblas/lib/libopenblas.dylib";

/// A loaded LAPACK library with 32-bit integers. Its routines never reach rtdc's own `dstedc_`.
pub struct Lapack {
    pub(crate) routines: Routines,
    optional: Result<OptionalRoutines, String>,
    vendor: Vendor,
    file: PathBuf,
}

impl Lapack {
    /// The system's OpenBLAS.
    pub fn system() -> Result<&'static Self, Error> {
        Self::open(SYSTEM_LIBRARY).map_err(|error| Error::NoSystemLibrary(Box::new(error)))
    }

    /// The shared library at `path`: OpenBLAS (SciPy's included), MKL's `libmkl_rt`, or any other
    /// LAPACK. A name without a slash is searched for as the dynamic linker does. The library's code
    /// runs in this process, and stays loaded.
    pub fn open(path: impl AsRef<Path>) -> Result<&'static Self, Error> {
        static OPEN: Mutex<BTreeMap<PathBuf, &Lapack>> = Mutex::new(BTreeMap::new());
        let path = path.as_ref();
        let mut open = OPEN.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(lapack) = open.get(path) {
            return Ok(lapack);
        }
        let lapack =
            Self::load(path).map_err(|reason| Error::Library { path: path.into(), reason })?;
        Ok(open.entry(path.into()).or_insert(Box::leak(Box::new(lapack))))
    }

    fn load(path: &Path) -> Result<Self, String> {
        let Opened { library, prefix, file } = Loaded::open(path, &PREFIXES)?;
        let routines = Routines::find(&library, prefix)?;
        let vendor = Vendor::detect(&library, prefix, &routines);
        if vendor.wide_integers {
            return Err("it uses 64-bit integers".into());
        }
        Ok(Self { routines, optional: OptionalRoutines::find(&library, prefix), vendor, file })
    }

    pub(crate) fn optional_routines(&self) -> Result<&OptionalRoutines, Error> {
        self.optional
            .as_ref()
            .map_err(|reason| Error::Library { path: self.file.clone(), reason: reason.clone() })
    }

    /// The vendor and version, such as `OpenBLAS 0.3.21`.
    pub fn version(&self) -> &str {
        &self.vendor.version
    }

    /// The CPU kernel that the library chose, such as `SkylakeX`.
    pub fn kernel(&self) -> &str {
        &self.vendor.kernel
    }

    /// The file that its dstedc comes from.
    pub fn file(&self) -> &Path {
        &self.file
    }

    /// The library's thread count, where it tells.
    pub fn threads(&self) -> Option<usize> {
        self.vendor.threads.as_ref().map(|threads| (threads.get)() as usize)
    }

    /// Sets the thread count for the whole process. Does nothing where [`Self::threads`] is `None`.
    pub fn set_threads(&self, count: usize) {
        if let Some(threads) = &self.vendor.threads {
            (threads.set)(count.clamp(1, i32::MAX as usize) as i32);
        }
    }
}

impl fmt::Debug for Lapack {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ({}) from {}", self.version(), self.kernel(), self.file.display())
    }
}
