import { encodeBlock, UF2Flags } from 'uf2';
import { FLASH_ADDRESS, RP2040_FAMILY, UF2_BLOCK_BYTES } from '../../sim/emulator/firmware-file.ts';

const LOADABLE = 1;
/** The boot ROM takes only whole flash pages. */
const PAGE_BYTES = 256;

/** What a 32-bit little-endian ELF file puts in flash, from the start of the flash. */
export function flashImageOf(elf: Buffer): Uint8Array {
  const [tableOffset, entryBytes, entries] = [
    elf.readUInt32LE(28),
    elf.readUInt16LE(42),
    elf.readUInt16LE(44),
  ];
  const segments = Array.from({ length: entries }, (_, index) => {
    const field = (offset: number): number => elf.readUInt32LE(tableOffset + index * entryBytes + offset);
    return {
      type: field(0),
      offset: field(12) - FLASH_ADDRESS,
      bytes: elf.subarray(field(4), field(4) + field(16)),
    };
  }).filter(({ type, bytes }) => type === LOADABLE && bytes.length > 0);
  const end = Math.max(...segments.map(({ offset, bytes }) => offset + bytes.length));
  const image = new Uint8Array(Math.ceil(end / PAGE_BYTES) * PAGE_BYTES);
  for (const { offset, bytes } of segments) image.set(bytes, offset);
  return image;
}

export function packUf2(image: Uint8Array): Uint8Array {
  const totalBlocks = image.length / PAGE_BYTES;
  const file = new Uint8Array(totalBlocks * UF2_BLOCK_BYTES);
  for (let blockNumber = 0; blockNumber < totalBlocks; blockNumber++) {
    const offset = blockNumber * PAGE_BYTES;
    const block = {
      flags: UF2Flags.familyIDPresent,
      boardFamily: RP2040_FAMILY,
      flashAddress: FLASH_ADDRESS + offset,
      payload: image.subarray(offset, offset + PAGE_BYTES),
      blockNumber,
      totalBlocks,
    };
    file.set(encodeBlock(block), blockNumber * UF2_BLOCK_BYTES);
  }
  return file;
}
