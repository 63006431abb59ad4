//! The RP2040 has no serial number, but the flash chip it boots from has one.

use super::chip;

const READ_UNIQUE_ID: u8 = 0x4b;
const DUMMY_BYTES: usize = 4;
const PATIENCE_READS: u32 = 1000;

/// Nothing may use the flash meanwhile, so call `move_vectors_to_ram` first.
///
/// The generic boot2 leaves the flash in plain serial mode, so the boot ROM's help is not needed to leave XIP.
pub fn read() -> u64 {
    let chip = chip();
    let (ssi, select) = (&chip.XIP_SSI, chip.IO_QSPI.gpio_qspiss().gpio_ctrl());
    // SAFETY (both): whole-register values from the datasheet's section 4.10.
    let set_format = |format: u32| {
        ssi.ssienr().write(|w| w.ssi_en().clear_bit());
        ssi.ctrlr0().write(|w| unsafe { w.bits(format) });
        ssi.ssienr().write(|w| w.ssi_en().set_bit());
    };
    let shift = |byte: u8| {
        ssi.dr0().write(|w| unsafe { w.bits(byte.into()) });
        // Bounded, because a wrong serial number is better than a bridge that never starts.
        (0..PATIENCE_READS).any(|_| ssi.sr().read().rfne().bit_is_set());
        ssi.dr0().read().bits() as u8
    };

    let xip_format = ssi.ctrlr0().read().bits();
    // Eight-bit frames, sent and received on one line each.
    set_format(7 << 16);
    // The SSI would raise CS whenever its FIFO ran empty.
    select.modify(|_, w| w.outover().low());
    shift(READ_UNIQUE_ID);
    for _ in 0..DUMMY_BYTES {
        shift(0);
    }
    let id = u64::from_be_bytes(core::array::from_fn(|_| shift(0)));
    select.modify(|_, w| w.outover().normal());
    set_format(xip_format);
    id
}
