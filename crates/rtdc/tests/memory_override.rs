//! The variable that overrides the system's figure for free memory. The test is alone in its
//! process, since it changes the environment.

use rtdc::ndarray::aview0;
use rtdc_runtime::memory;

const OVERRIDE: &str = "RTDC_IGNORE_FREE_MEMORY";

#[test]
fn refusals_name_a_variable_that_lifts_the_check() {
    // No machine has this much, and asking takes none of it.
    let huge = isize::MAX as u128;
    for (value, is_lifted) in [("", false), ("1", true), ("0", false), ("yes", true)] {
        // SAFETY: no other thread is running code that reads the environment.
        unsafe { std::env::set_var(OVERRIDE, value) };
        assert_eq!(memory::fits(huge), is_lifted, "{value:?}");
    }

    // What no allocator can grant is still refused.
    let one = aview0(&1.0);
    let ones = |len: usize| one.broadcast(len).unwrap();
    let result = rtdc::Solver::new()
        .eigvalsh_batch(one.broadcast((1 << 56, 2)).unwrap(), one.broadcast((1 << 56, 1)).unwrap());
    let workspace = rtdc::eigvalsh_tridiagonal(ones(1 << 56), ones((1 << 56) - 1));
    for error in [result.unwrap_err(), workspace.unwrap_err()] {
        assert!(error.to_string().contains(&format!("set {OVERRIDE}=1")), "{error}");
    }
}
