import { createHash } from 'node:crypto';
import { expect } from '@playwright/test';

/** The specs' usual chip, the AT45DB021D. */
export const PAGE = 264;
export const SECTOR = 128 * PAGE;
export const SIZE = 1024 * PAGE;

export function noise(length: number, seed: number): Uint8Array {
  return new Uint8Array(createHash('shake128', { outputLength: length }).update(String(seed)).digest());
}

export function blank(length: number): Uint8Array {
  return new Uint8Array(length).fill(0xff);
}

/** A copy of `base` with each of the pieces laid over it. */
export function patched(
  base: Uint8Array,
  ...pieces: [offset: number, bytes: ArrayLike<number>][]
): Uint8Array {
  const bytes = new Uint8Array(base);
  for (const [offset, piece] of pieces) bytes.set(piece, offset);
  return bytes;
}

export function sha256(bytes: Uint8Array): string {
  return createHash('sha256').update(bytes).digest('hex');
}

/** `toEqual` takes minutes over megabytes, and then prints them. */
export function expectBytes(found: Uint8Array, wanted: Uint8Array): void {
  expect(found.length, 'length').toBe(wanted.length);
  const offset =
    Buffer.compare(found, wanted) === 0 ? -1 : found.findIndex((byte, at) => byte !== wanted[at]);
  expect(offset, 'first offset that differs').toBe(-1);
}

/** Each page cut short, or padded with FFh. */
export function withPageSize(dump: Uint8Array, from: number, to: number): Uint8Array {
  const bytes = blank((dump.length / from) * to);
  for (let page = 0; page < dump.length / from; page++) {
    bytes.set(dump.subarray(page * from, page * from + Math.min(from, to)), page * to);
  }
  return bytes;
}
