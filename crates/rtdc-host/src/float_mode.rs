//! The floating-point mode of a call.
//!
//! A host may trap on exceptions (`gfortran -ffpe-trap`) or flush subnormals (`-ffast-math`). The
//! kernels divide by zero in lanes that they discard, and the pool's threads inherit the mode of the
//! call that starts them. So on x86-64 and aarch64 each call runs in the default mode and restores
//! the host's.

/// Holds the host's mode, flags included, until it is dropped.
pub struct DefaultFloatMode(system::Mode);

impl DefaultFloatMode {
    /// Sets the default mode on this thread.
    pub fn enter() -> Self {
        Self(system::exchange(system::DEFAULT))
    }
}

impl Drop for DefaultFloatMode {
    fn drop(&mut self) {
        system::exchange(self.0);
    }
}

#[cfg(target_arch = "x86_64")]
mod system {
    /// MXCSR.
    pub type Mode = u32;
    /// Every exception masked, rounding to nearest and subnormals kept.
    pub const DEFAULT: Mode = 0x1f80;
    #[cfg(test)]
    pub const FLUSHING: Mode = DEFAULT | 0x8040;

    pub fn exchange(mode: Mode) -> Mode {
        let mut previous = 0;
        // SAFETY: both operands are valid, and the library computes only in the default mode.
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
}

#[cfg(target_arch = "aarch64")]
mod system {
    /// FPCR and FPSR.
    pub type Mode = [u64; 2];
    /// No trap, rounding to nearest and subnormals kept.
    pub const DEFAULT: Mode = [0, 0];
    #[cfg(test)]
    pub const FLUSHING: Mode = [1 << 24, 0];

    pub fn exchange([control, flags]: Mode) -> Mode {
        let mut previous = DEFAULT;
        // SAFETY: any program may use both registers, and the library computes only in the default mode.
        unsafe {
            std::arch::asm!(
                "mrs {}, fpcr",
                "mrs {}, fpsr",
                "msr fpcr, {}",
                "msr fpsr, {}",
                out(reg) previous[0],
                out(reg) previous[1],
                in(reg) control,
                in(reg) flags,
                options(nostack),
            );
        }
        previous
    }
}

#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
mod system {
    #[derive(Clone, Copy)]
    pub struct Mode;
    pub const DEFAULT: Mode = Mode;

    pub fn exchange(mode: Mode) -> Mode {
        mode
    }
}

#[cfg(all(test, any(target_arch = "x86_64", target_arch = "aarch64")))]
mod tests {
    use std::hint::black_box;

    use super::*;

    #[test]
    fn a_host_that_flushes_subnormals_does_so_only_outside_a_call() {
        let keeps = || black_box(black_box(f64::MIN_POSITIVE) / black_box(4.0)).to_bits() != 0;
        let original = system::exchange(system::FLUSHING);
        let (before, mode) = (keeps(), DefaultFloatMode::enter());
        let during = keeps();
        drop(mode);
        let after = keeps();
        system::exchange(original);
        assert_eq!([before, during, after], [false, true, false]);
    }
}
