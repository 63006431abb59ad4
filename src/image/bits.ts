import type { Image } from './image.ts';

const REVERSED = Uint8Array.from({ length: 256 }, (_, byte) =>
  parseInt([...byte.toString(2).padStart(8, '0')].reverse().join(''), 2),
);

/** Xilinx sync words as a serial flash must hold them. Spartan-3A's is 16 bits, so its padding counts too. */
const SYNC_WORDS = [
  [0xaa, 0x99, 0x55, 0x66],
  [0xff, 0xff, 0xff, 0xff, 0xaa, 0x99],
];
/** Only padding and a short header come before it. */
const SYNC_WINDOW_BYTES = 4096;

/** Reverses the order of the bits within each byte. */
export function reverseBits(image: Image): Image {
  return image.map(({ address, data }) => ({ address, data: data.map((byte) => REVERSED[byte]) }));
}

function startsWithSync(image: Image): boolean {
  return image.some(({ data }) =>
    data.some((_, at) => SYNC_WORDS.some((word) => word.every((byte, index) => data[at + index] === byte))),
  );
}

export function hasReversedSyncWord(image: Image): boolean {
  const heads = image
    .slice(0, 8)
    .map(({ address, data }) => ({ address, data: data.subarray(0, SYNC_WINDOW_BYTES) }));
  return !startsWithSync(heads) && startsWithSync(reverseBits(heads));
}
