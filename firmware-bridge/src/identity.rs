//! The version and the hash of the sources, which the host reads over USB and from the UF2 file.

pub const VERSION: [u8; 3] = [
    digits(env!("CARGO_PKG_VERSION_MAJOR"), 10) as u8,
    digits(env!("CARGO_PKG_VERSION_MINOR"), 10) as u8,
    digits(env!("CARGO_PKG_VERSION_PATCH"), 10) as u8,
];

/// `npm run firmware` supplies the hash. A plain `cargo build` leaves it zero.
pub const SOURCE_HASH: [u8; 8] = match option_env!("PAGEFLIP_SOURCE_HASH") {
    Some(hex) => digits(hex, 16).to_be_bytes(),
    None => [0; 8],
};

#[repr(C)]
struct Record([u8; 8], [u8; 3], [u8; 8]);

/// Sits right after the vector table, at 1C0h in the image.
#[link_section = ".identity"]
#[used]
static RECORD: Record = Record(*b"pageflip", VERSION, SOURCE_HASH);

const fn digits(text: &str, radix: u32) -> u64 {
    match u64::from_str_radix(text, radix) {
        Ok(value) => value,
        Err(_) => panic!("not a number"),
    }
}
