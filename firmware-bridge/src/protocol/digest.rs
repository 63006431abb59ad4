//! HalfSipHash-2-4 with 64 bits of output.

/// The core rotates only by a register. The compiler would keep five such constants and spill the state instead.
#[inline(always)]
fn rotate_left<const BITS: u32>(mut word: u32) -> u32 {
    // SAFETY: only arithmetic.
    unsafe {
        core::arch::asm!(
            "movs {by}, #{right}", "rors {word}, {by}",
            word = inout(reg) word, by = out(reg) _, right = const 32 - BITS,
            options(pure, nomem, nostack),
        );
    }
    word
}

struct State([u32; 4]);

impl State {
    #[inline(always)]
    fn round(&mut self) {
        let [mut a, mut b, mut c, mut d] = self.0;
        a = a.wrapping_add(b);
        b = rotate_left::<5>(b) ^ a;
        c = c.wrapping_add(d);
        d = rotate_left::<8>(d) ^ c;
        a = rotate_left::<16>(a).wrapping_add(d);
        d = rotate_left::<7>(d) ^ a;
        c = c.wrapping_add(b);
        b = rotate_left::<13>(b) ^ c;
        self.0 = [a, b, rotate_left::<16>(c), d];
    }

    #[inline(always)]
    fn absorb(&mut self, word: u32) {
        self.0[3] ^= word;
        self.round();
        self.round();
        self.0[0] ^= word;
    }

    fn squeeze(&mut self) -> u32 {
        (0..4).for_each(|_| self.round());
        self.0[1] ^ self.0[3]
    }
}

/// The message is `words` and then `tail`, which has at most three bytes.
#[inline(never)]
pub fn digest([key_low, key_high]: [u32; 2], words: &[u32], tail: &[u8]) -> [u8; 8] {
    let mut state = State([key_low, key_high ^ 0xee, key_low ^ 0x6c79_6765, key_high ^ 0x7465_6462]);
    words.iter().for_each(|&word| state.absorb(word));
    let length = (4 * words.len() + tail.len()) as u32;
    state.absorb(length << 24 | tail.iter().rfold(0, |word, &byte| word << 8 | u32::from(byte)));
    state.0[2] ^= 0xee;
    let low = state.squeeze();
    state.0[1] ^= 0xdd;
    (u64::from(state.squeeze()) << 32 | u64::from(low)).to_le_bytes()
}
