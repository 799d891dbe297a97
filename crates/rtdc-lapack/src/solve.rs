//! From a foreign caller's pointers to the solver, with nothing escaping back but a status.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::slice;

use rtdc::ndarray::{ArrayViewMut1, ArrayViewMut2, ShapeBuilder};
use rtdc::plumbing::transform;
use rtdc::{Solver, Tridiagonal};
use rtdc_host::{DefaultFloatMode, threads};
use rtdc_runtime::memory::Reservation;

use crate::status::Failure;

const THREAD_SETUP_BYTES: u128 = 64 << 10;

pub struct Request {
    pub order: usize,
    pub d: *const f64,
    pub e: *const f64,
    /// May overlap `d` and `e`.
    pub values: *mut f64,
    pub vectors: VectorJob,
    /// Whether small eigenvalues are refined.
    pub refines: bool,
}

/// What to do with a square matrix whose columns start `stride` apart.
pub enum VectorJob {
    None,
    /// Fill it with the eigenvectors.
    Overwrite {
        z: *mut f64,
        stride: usize,
    },
    /// Multiply it by the eigenvectors, from the right.
    Update {
        z: *mut f64,
        stride: usize,
    },
}

/// # Safety
/// Each pointer is valid for the size that `order` implies, and `z` does not overlap `values`.
pub unsafe fn run(problem: Request) -> Result<(), Failure> {
    if problem.order == 0 {
        return Ok(());
    }
    let _mode = DefaultFloatMode::enter();
    // SAFETY: the caller's contract.
    catch_unwind(AssertUnwindSafe(|| unsafe { solve(problem) })).unwrap_or(Err(Failure::Internal))
}

unsafe fn solve(problem: Request) -> Result<(), Failure> {
    let order = problem.order;
    let mut input = Vec::new();
    input.try_reserve_exact(2 * order - 1)?;
    // SAFETY: the inputs are copied, and their borrows over, before any output is borrowed.
    let mut values = unsafe {
        input.extend_from_slice(slice::from_raw_parts(problem.d, order));
        if order > 1 {
            input.extend_from_slice(slice::from_raw_parts(problem.e, order - 1));
        }
        ArrayViewMut1::from_shape_ptr(order, problem.values)
    };
    let (d, e) = input.split_at(order);
    // The solver reserves its own memory. This is for finding it a thread.
    Reservation::new(THREAD_SETUP_BYTES, 0, 1).ok_or(Failure::OutOfMemory)?;
    // SAFETY: the caller's contract. With stride ≥ order, no two entries share an address.
    let matrix = |z, stride| unsafe {
        ArrayViewMut2::from_shape_ptr((order, order).strides((1, stride)), z)
    };
    let solver = Solver::new().relative_accuracy(problem.refines);
    match problem.vectors {
        VectorJob::None => threads::run(order, || {
            values.assign(&solver.eigvalsh(d, e)?);
            Ok(())
        }),
        VectorJob::Overwrite { z, stride } => {
            let z = matrix(z, stride);
            threads::run(order, || Ok(solver.eigh_into(d, e, values, z).map(drop)?))
        }
        VectorJob::Update { z, stride } => {
            let z = matrix(z, stride);
            threads::run(order, || {
                values.assign(&transform(&solver, &Tridiagonal::new(d, e)?, z)?);
                Ok(())
            })
        }
    }
}
