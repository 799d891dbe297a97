//! What LAPACK leaves to each vendor: version, kernel and thread count.

use std::ffi::{CStr, c_char, c_int};

use crate::ffi::Routines;
use crate::loader::Loaded;

pub(crate) struct Vendor {
    pub version: String,
    pub kernel: String,
    pub wide_integers: bool,
    pub threads: Option<Threads>,
}

pub(crate) struct Threads {
    pub get: extern "C" fn() -> c_int,
    pub set: extern "C" fn(c_int),
}

impl Vendor {
    pub fn detect(library: &Loaded, prefix: &str, routines: &Routines) -> Self {
        openblas(library, prefix).or_else(|| mkl(library)).unwrap_or_else(|| generic(routines))
    }
}

fn openblas(library: &Loaded, prefix: &str) -> Option<Vendor> {
    type Text = unsafe extern "C" fn() -> *const c_char;
    let name = |name: &str| format!("{prefix}openblas_{name}");
    // SAFETY: the signatures are those of OpenBLAS's cblas.h, and both texts are static C strings.
    unsafe {
        let config = text(library.function::<Text>(&name("get_config"))?());
        Some(Vendor {
            version: config.split_whitespace().take(2).collect::<Vec<_>>().join(" "),
            kernel: text(library.function::<Text>(&name("get_corename"))?()),
            wide_integers: config.contains("USE64BITINT"),
            threads: Some(Threads {
                get: library.function(&name("get_num_threads"))?,
                set: library.function(&name("set_num_threads"))?,
            }),
        })
    }
}

/// `MKLVersion`, with room for fields that a later release may append.
#[repr(C)]
struct MklVersion {
    numbers: [c_int; 4],
    status: *const c_char,
    build: *const c_char,
    processor: *const c_char,
    rest: [usize; 16],
}

fn mkl(library: &Loaded) -> Option<Vendor> {
    // SAFETY: the signatures are those of mkl_service.h. All zeros is a valid `MklVersion`, and MKL
    // fills it with static C strings.
    unsafe {
        let mut version: MklVersion = std::mem::zeroed();
        library.function::<unsafe extern "C" fn(*mut MklVersion)>("MKL_Get_Version")?(&mut version);
        let [major, _, update, _] = version.numbers;
        let interface = std::env::var("MKL_INTERFACE_LAYER").unwrap_or_default();
        Some(Vendor {
            version: format!("MKL {major}.{update}"),
            kernel: text(version.processor),
            wide_integers: interface.to_uppercase().contains("ILP64"),
            threads: Some(Threads {
                get: library.function("MKL_Get_Max_Threads")?,
                set: library.function("MKL_Set_Num_Threads")?,
            }),
        })
    }
}

fn generic(routines: &Routines) -> Vendor {
    // Each number gets two words of ones. A library with 64-bit integers overwrites both.
    let mut numbers = [[-1_i32; 2]; 3];
    let [major, minor, patch] = numbers.each_mut().map(|number| number.as_mut_ptr());
    // SAFETY: ILAVER writes three integers, and each target can hold either width.
    unsafe { (routines.ilaver)(major, minor, patch) };
    let [[major, spare], [minor, _], [patch, _]] = numbers;
    Vendor {
        version: format!("LAPACK {major}.{minor}.{patch}"),
        kernel: "unknown".into(),
        wide_integers: spare != -1,
        threads: None,
    }
}

/// # Safety
///
/// `pointer` must be null or a C string.
unsafe fn text(pointer: *const c_char) -> String {
    if pointer.is_null() {
        return "unknown".into();
    }
    // SAFETY: it is not null, so the caller vouches for it.
    unsafe { CStr::from_ptr(pointer) }.to_string_lossy().trim().to_owned()
}
