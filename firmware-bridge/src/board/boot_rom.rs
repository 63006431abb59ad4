//! The only code that needs the boot ROM.

/// Restarts as a UF2 drive, with no activity LED and both of the ROM's interfaces.
pub fn restart_into_bootloader() -> ! {
    cortex_m::interrupt::disable();
    rp2040_hal::rom_data::reset_to_usb_boot(0, 0)
}
