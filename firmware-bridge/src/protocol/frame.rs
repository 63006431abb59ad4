//! Gathers a frame from the host a piece at a time, checking it on the way.

use super::crc;
use crate::usb::Link;

pub const MAGIC: [u8; 3] = [0x81, b'P', b'F'];
pub const MAX_PAYLOAD_BYTES: usize = 8192;
const HEADER_BYTES: usize = 8;
const CRC_BYTES: usize = 4;
const FRAME_BYTES: usize = HEADER_BYTES + MAX_PAYLOAD_BYTES + CRC_BYTES;
/// About 6 µs of work, which is how late it can make a running batch.
const PIECE_BYTES: usize = 64;

#[derive(Clone, Copy, PartialEq)]
pub enum Progress {
    Empty,
    Partial,
    Whole,
    Damaged,
}

#[repr(C)]
pub struct Frame {
    pub progress: Progress,
    filled: usize,
    register: u32,
    bytes: [u8; FRAME_BYTES],
}

impl Frame {
    pub const fn new() -> Self {
        Self { progress: Progress::Empty, filled: 0, register: 0, bytes: [0; FRAME_BYTES] }
    }

    /// Takes the next piece, and says whether there was one. It begins only at a frame's first byte.
    pub fn gather(&mut self, link: Link) -> bool {
        match self.progress {
            Progress::Empty if link.peek() == Some(MAGIC[0]) => {
                (self.filled, self.register) = (0, crc::START)
            }
            Progress::Partial => {}
            _ => return false,
        }
        let end = if self.filled < HEADER_BYTES { HEADER_BYTES } else { self.total_bytes() };
        let piece = &mut self.bytes[self.filled..end.min(self.filled + PIECE_BYTES)];
        let count = link.take(piece);
        if count > 0 {
            self.register = crc::update(self.register, &piece[..count]);
            self.filled += count;
            self.progress = self.judge();
        }
        count > 0
    }

    fn judge(&self) -> Progress {
        if self.filled <= HEADER_BYTES {
            let has_magic = self.bytes[..self.filled].iter().zip(MAGIC).all(|(&byte, wanted)| byte == wanted);
            let is_too_long = self.filled == HEADER_BYTES && self.payload_bytes() > MAX_PAYLOAD_BYTES;
            return if has_magic && !is_too_long { Progress::Partial } else { Progress::Damaged };
        }
        match (self.filled == self.total_bytes(), self.register) {
            (false, _) => Progress::Partial,
            (true, crc::RESIDUE) => Progress::Whole,
            (true, _) => Progress::Damaged,
        }
    }

    pub fn kind(&self) -> u8 {
        self.bytes[3]
    }

    pub fn sequence(&self) -> u16 {
        u16::from_le_bytes([self.bytes[4], self.bytes[5]])
    }

    pub fn payload(&self) -> &[u8] {
        &self.bytes[HEADER_BYTES..][..self.payload_bytes()]
    }

    /// Lends the space to a serprog command.
    pub fn as_buffer(&mut self) -> &mut [u8] {
        &mut self.bytes[..MAX_PAYLOAD_BYTES]
    }

    fn payload_bytes(&self) -> usize {
        u16::from_le_bytes([self.bytes[6], self.bytes[7]]).into()
    }

    fn total_bytes(&self) -> usize {
        HEADER_BYTES + self.payload_bytes() + CRC_BYTES
    }
}
