//! Everything that touches the RP2040's registers, apart from USB and the timer.

pub mod boot_rom;
pub mod bus;
mod crash;
pub mod flash_id;
mod parallel;
pub mod pins;
pub mod spi;

use rp2040_hal::pac;

pub const SYSTEM_HZ: u32 = 125_000_000;

/// The register blocks. Each has one module that writes to it, and the crash handler overrules them all.
fn chip() -> pac::Peripherals {
    // SAFETY: see above.
    unsafe { pac::Peripherals::steal() }
}

/// Takes at least `cycles`. `cortex_m::asm::delay` takes half as long again on this core.
#[inline(always)]
pub fn spin(cycles: u32) {
    // SAFETY: only counts down a register. A turn of the loop takes three cycles.
    unsafe {
        core::arch::asm!("2: subs {0}, #3", "bcs 2b", inout(reg) cycles => _, options(nomem, nostack));
    }
}

/// Puts blocks through a reset. `mask` has their bits in the RESETS registers.
pub fn reset_blocks(resets: &mut pac::RESETS, mask: u32) {
    // SAFETY: callers name only blocks that are not yet in use.
    resets.reset().modify(|r, w| unsafe { w.bits(r.bits() | mask) });
    resets.reset().modify(|r, w| unsafe { w.bits(r.bits() & !mask) });
    while resets.reset_done().read().bits() & mask != mask {}
}
