//! ScaLAPACK's calling contract.

use std::ffi::{c_char, c_int};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::slice;

use rtdc::ndarray::{ArrayViewMut2, ShapeBuilder};
use rtdc_host::DefaultFloatMode;
use rtdc_host::trace::write_line;

use crate::arguments::{Arguments, CONTEXT, Descriptor, Position};
use crate::blacs::{Blacs, Grid};
use crate::solve::{self, Distributed};

/// ScaLAPACK's PDSTEDC, with 32-bit integers.
///
/// The length of COMPZ, which C callers often leave out, is never read. After a failure, INFO is
/// positive and D holds NaN on every process, since `pzheevd` does not look at INFO.
///
/// # Safety
/// Every argument is valid as ScaLAPACK documents it, and every process of the grid makes the call.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn pdstedc_(
    compz: *const c_char,
    n: *const c_int,
    d: *mut f64,
    e: *mut f64,
    q: *mut f64,
    iq: *const c_int,
    jq: *const c_int,
    descq: *const c_int,
    work: *mut f64,
    lwork: *const c_int,
    iwork: *mut c_int,
    liwork: *const c_int,
    info: *mut c_int,
) {
    // SAFETY: the caller's contract. WORK and IWORK always have at least one entry. Nothing here
    // has a destructor, so PXERBLA may leave by `longjmp`.
    unsafe {
        let (compz, descriptor) = (*compz.cast::<u8>(), *descq.cast::<Descriptor>());
        let arguments = Arguments {
            compz,
            n: *n,
            start: [*iq, *jq],
            descriptor,
            lwork: *lwork,
            liwork: *liwork,
        };
        let blacs = match Blacs::find() {
            Ok(blacs) => blacs,
            Err(name) => {
                write_line(&format!("rtdc: pdstedc needs BLACS, but the program has no {name}\n"));
                return *info = fail(&arguments, d);
            }
        };
        let Some(grid) = blacs.grid(descriptor.context) else {
            return refuse(blacs, &arguments, CONTEXT, info);
        };
        let checked = arguments.check_matrix(&grid).and_then(|()| {
            let (doubles, integers) = arguments.workspace(&grid);
            (*work, *iwork) = (doubles.unwrap_or(1).into(), integers);
            arguments.check_rest(&grid)
        });
        // A process may make a query by itself.
        match if arguments.is_query() { checked } else { arguments.agree(&grid, checked) } {
            Err(position) => refuse(blacs, &arguments, position, info),
            Ok(()) if arguments.is_query() || arguments.n == 0 => *info = 0,
            Ok(()) => *info = if run(&grid, &arguments, d, e, q) { 0 } else { fail(&arguments, d) },
        }
    }
}

unsafe fn refuse(blacs: Blacs, arguments: &Arguments, position: Position, info: *mut c_int) {
    let name = c"PDSTEDC";
    // SAFETY: INFO is the caller's, and this is PXERBLA's signature.
    unsafe {
        *info = -position;
        match blacs.pxerbla {
            Some(pxerbla) => {
                pxerbla(&arguments.descriptor.context, name.as_ptr(), &position, name.count_bytes())
            }
            None => {
                write_line(&format!("rtdc: argument {position} of PDSTEDC has an illegal value\n"))
            }
        }
    }
}

/// Spoils D, and returns the INFO with which ScaLAPACK blames the whole matrix.
unsafe fn fail(arguments: &Arguments, d: *mut f64) -> c_int {
    if arguments.n > 0 && !arguments.is_query() {
        // SAFETY: D has N entries.
        unsafe { slice::from_raw_parts_mut(d, arguments.n as usize) }.fill(f64::NAN);
    }
    arguments.n.max(0).saturating_mul(2).saturating_add(1)
}

/// Whether the solve succeeded.
unsafe fn run(grid: &Grid, arguments: &Arguments, d: *mut f64, e: *mut f64, q: *mut f64) -> bool {
    let (order, sides) = (arguments.n as usize, arguments.sides(grid));
    let [rows, columns] = [0, 1].map(|side| sides[side].count(grid.me[side], order));
    let layout = (rows, columns).strides((1, arguments.descriptor.stride as usize));
    // SAFETY: the checks have shown that this part lies within the local array. Arrays without
    // entries are never touched, so their pointers may be anything.
    let problem = unsafe {
        Distributed {
            d: slice::from_raw_parts_mut(d, order),
            e: if order > 1 { slice::from_raw_parts_mut(e, order - 1) } else { &mut [] },
            z: if rows * columns > 0 {
                ArrayViewMut2::from_shape_ptr(layout, q.add(arguments.offset(grid)))
            } else {
                ArrayViewMut2::from_shape((rows, columns), &mut []).expect("the shape is empty")
            },
            sides,
        }
    };
    let _mode = DefaultFloatMode::enter();
    catch_unwind(AssertUnwindSafe(|| solve::run(grid, problem).is_ok())).unwrap_or(false)
}
