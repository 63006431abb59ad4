//! An eight-bit port clocked by hand. Data is taken on the rising edge, and a chip's answer changes on the falling.

use super::pins::{Pins, CLOCK, DATA, DATA_SHIFT};
use super::spi::Rate;
use super::spin;
use crate::executor;

/// 104 ns, so the clock stays under 5 MHz.
const SHORTEST_PHASE_CYCLES: u32 = 13;
const BYTES_PER_TURN: usize = 64;

/// Clocks `length` bytes from `send` and into `receive`, where those are given.
pub async fn shift(send: Option<&[u8]>, mut receive: Option<&mut [u8]>, length: usize, rate: Rate) {
    let phase_cycles = (rate.period_cycles() / 2).max(SHORTEST_PHASE_CYCLES);
    for first in (0..length).step_by(BYTES_PER_TURN) {
        for index in first..length.min(first + BYTES_PER_TURN) {
            let seen = clock_byte(send.map(|bytes| bytes[index]), index + 1 == length, phase_cycles);
            if let Some(bytes) = &mut receive {
                bytes[index] = seen;
            }
        }
        executor::share_the_core().await;
    }
}

#[inline(always)]
fn clock_byte(byte: Option<u8>, is_last: bool, phase_cycles: u32) -> u8 {
    if let Some(byte) = byte {
        DATA.set_low();
        Pins(u32::from(byte) << DATA_SHIFT).set_high();
        DATA.enable_output();
    }
    spin(phase_cycles);
    CLOCK.set_high();
    spin(phase_cycles);
    let seen = (DATA.levels() >> DATA_SHIFT) as u8;
    if is_last {
        // The falling edge after a command may turn the chip's outputs on.
        DATA.disable_output();
    }
    CLOCK.set_low();
    seen
}
