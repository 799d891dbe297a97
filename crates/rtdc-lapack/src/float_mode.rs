//! The floating-point mode of a call.
//!
//! A host may trap on exceptions (`gfortran -ffpe-trap`) or flush subnormals (`-ffast-math`). The
//! kernels divide by zero in lanes that they discard, and the pool's threads inherit the mode of the
//! call that starts them. So on x86-64 each call runs in the default mode and restores the host's.

/// Holds the host's mode, flags included, until it is dropped.
pub struct DefaultFloatMode(u32);

impl DefaultFloatMode {
    pub fn enter() -> Self {
        /// MXCSR with every exception masked, rounding to nearest and subnormals kept.
        const DEFAULT: u32 = 0x1f80;
        Self(exchange(DEFAULT))
    }
}

impl Drop for DefaultFloatMode {
    fn drop(&mut self) {
        exchange(self.0);
    }
}

#[cfg(target_arch = "x86_64")]
fn exchange(mode: u32) -> u32 {
    let mut previous = 0;
    // SAFETY: both operands are valid, and the library computes only while the default mode is set.
    unsafe {
        std::arch::asm!(
            "stmxcsr [{}]",
            "ldmxcsr [{}]",
            in(reg) &raw mut previous,
            in(reg) &raw const mode,
            options(nostack),
        );
    }
    previous
}

#[cfg(not(target_arch = "x86_64"))]
fn exchange(mode: u32) -> u32 {
    mode
}
