import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

export const FLASH_ADDRESS = 0x1000_0000;
export const RP2040_FAMILY = 0xe48b_ff56;
export const UF2_BLOCK_BYTES = 512;

const FLASH_BYTES = 2 * 1024 * 1024;
const UF2_MAGIC = 0x0a32_4655;
const IDENTITY_OFFSET = 0x1c0;
/** In a checkout, and in the installed package. */
const PLACES = ['static/pageflip-bridge.uf2', 'dist/page/pageflip-bridge.uf2'];

export interface FirmwareIdentity {
  version: string;
  /** 16 hex digits. */
  sourceHash: string;
}

/** The shipped UF2, or the file that $PAGEFLIP_UF2 names. */
export function loadFirmware(): Uint8Array {
  return readFileSync(process.env.PAGEFLIP_UF2 || findShippedFirmware());
}

/** Searches upwards, because this module sits at another depth once it is bundled. */
export function findShippedFirmware(): string {
  let folder = fileURLToPath(import.meta.url);
  while (folder !== path.dirname(folder)) {
    folder = path.dirname(folder);
    const file = PLACES.map((place) => path.join(folder, place)).find((candidate) => existsSync(candidate));
    if (file) return file;
  }
  throw new Error('pageflip-bridge.uf2 is missing. `npm run firmware` builds it.');
}

/** What a UF2 file puts in an RP2040's flash, from the start of the flash. */
export function unpackUf2(uf2: Uint8Array): Uint8Array {
  const notUf2 = new Error('The firmware is not a whole UF2 file for the RP2040.');
  if (uf2.length === 0 || uf2.length % UF2_BLOCK_BYTES !== 0) throw notUf2;
  const view = new DataView(uf2.buffer, uf2.byteOffset, uf2.length);
  const flash = new Uint8Array(FLASH_BYTES);
  let end = 0;
  for (let at = 0; at < uf2.length; at += UF2_BLOCK_BYTES) {
    const [magic, address, length, blocks, family] = [0, 12, 16, 24, 28].map((offset) =>
      view.getUint32(at + offset, true),
    );
    const offset = address - FLASH_ADDRESS;
    const fits = offset >= 0 && length <= 476 && offset + length <= FLASH_BYTES;
    if (magic !== UF2_MAGIC || family !== RP2040_FAMILY || blocks * UF2_BLOCK_BYTES !== uf2.length || !fits)
      throw notUf2;
    flash.set(uf2.subarray(at + 32, at + 32 + length), offset);
    end = Math.max(end, offset + length);
  }
  return flash.slice(0, end);
}

/** The same version and hash that the running firmware reports. */
export function firmwareIdentity(uf2: Uint8Array): FirmwareIdentity {
  const record = Buffer.from(unpackUf2(uf2).subarray(IDENTITY_OFFSET, IDENTITY_OFFSET + 19));
  if (record.toString('latin1', 0, 8) !== 'pageflip')
    throw new Error('The firmware is not a Pageflip bridge.');
  return { version: record.subarray(8, 11).join('.'), sourceHash: record.toString('hex', 11) };
}
