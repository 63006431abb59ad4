//! CRC-32 as in zlib. The register starts as `START`, and is inverted to give the checksum.

pub const START: u32 = !0;
/// The register after a message and its own checksum.
pub const RESIDUE: u32 = 0xdebb_20e3;

static TABLE: [u32; 256] = {
    let mut table = [0; 256];
    let mut index = 0;
    while index < 256 {
        let (mut value, mut bit) = (index as u32, 0);
        while bit < 8 {
            value = if value & 1 == 1 { value >> 1 ^ 0xedb8_8320 } else { value >> 1 };
            bit += 1;
        }
        table[index] = value;
        index += 1;
    }
    table
};

#[inline(never)]
pub fn update(register: u32, bytes: &[u8]) -> u32 {
    let step = |register: u32, &byte: &u8| TABLE[usize::from(register as u8 ^ byte)] ^ register >> 8;
    // Eight at a time, so that the loop is unrolled.
    let (groups, rest) = bytes.as_chunks::<8>();
    rest.iter().fold(groups.iter().fold(register, |register, group| group.iter().fold(register, step)), step)
}
