// The fields of a status register: their bits, and what their values mean.
import type { Register } from './protection.ts';

/** `meanings` is by value. A part that lacks the field has no mask for it. */
export type Field = [name: string, mask: number | undefined, meanings: string[] | string];

/** The bits of `word` under `mask`, pushed together. */
export function gather(word: number, mask: number): number {
  let value = 0;
  for (let bit = 15; bit >= 0; bit--) if ((mask >> bit) & 1) value = value * 2 + ((word >> bit) & 1);
  return value;
}

/** The reverse of `gather`: the bits of `value`, spread over those of `mask`. */
export function scatter(value: number, mask: number): number {
  let word = 0;
  for (let bit = 0, rest = value; bit < 16; bit++) {
    if (!((mask >> bit) & 1)) continue;
    word |= (rest & 1) << bit;
    rest >>= 1;
  }
  return word;
}

/** `bytes` holds bits 0-7 of the masks and, if there is a second, bits 8-15. */
export function decodeRegister(name: string, bytes: Uint8Array, layout: Field[]): Register {
  const word = bytes[0] | ((bytes[1] ?? 0) << 8);
  const fields = layout.flatMap(([name, mask, meanings]) => {
    if (!mask) return [];
    const value = gather(word, mask);
    const digits = value.toString(2).padStart(gather(mask, mask).toString(2).length, '0');
    return { name, value: digits, meaning: typeof meanings === 'string' ? meanings : meanings[value] };
  });
  return { name, bytes, fields };
}
