// A serial number as people write it, and as a chip stores it.
import { bytesToHex, hexToBytes } from '@noble/hashes/utils.js';
import type { SerialFormat } from '../format.ts';

const MAC = /^[\da-f]{2}([:-])[\da-f]{2}(?:\1[\da-f]{2}){4,}$|^[\da-f]{4}\.[\da-f]{4}\.[\da-f]{4}$/i;

export function isMacAddress(text: string): boolean {
  return MAC.test(text);
}

/** Reads `1000`, `0x3E8` or a MAC address. `radix` is for plain digits. */
export function parseNumber(text: string, radix: 10 | 16 = 10): bigint | undefined {
  if (isMacAddress(text)) return BigInt(`0x${text.replace(/[:.-]/g, '')}`);
  if (/^0x[\da-f]+$/i.test(text)) return BigInt(text);
  if (radix === 16) return /^[\da-f]+$/i.test(text) ? BigInt(`0x${text}`) : undefined;
  return /^\d+$/.test(text) ? BigInt(text) : undefined;
}

/** Text counts as the number that its bytes spell, so that it is reserved like any other. */
export function textAsNumber(text: string): bigint | undefined {
  return /^[ -~]+$/.test(text) ? BigInt(`0x${bytesToHex(new TextEncoder().encode(text))}`) : undefined;
}

export function numberAsText(value: bigint): string {
  return String.fromCharCode(...hexToBytes(value.toString(16)));
}

/** Undefined if the number does not fit. Digits are padded with leading zeros, and text with trailing 00h. */
export function encodeNumber(value: bigint, format: SerialFormat, length: number): Uint8Array | undefined {
  const isAscii = format === 'ascii-decimal' || format === 'ascii-hex';
  const width = isAscii ? length : 2 * length;
  const digits = value.toString(format === 'bcd' || format === 'ascii-decimal' ? 10 : 16).toUpperCase();
  if (digits.length > width) return undefined;
  if (format === 'text') return hexToBytes(digits.padEnd(width, '0'));
  const padded = digits.padStart(width, '0');
  if (isAscii) return new TextEncoder().encode(padded);
  return format === 'little-endian' ? hexToBytes(padded).reverse() : hexToBytes(padded);
}

/** Undefined for bytes that are no number in that format. */
export function decodeNumber(bytes: Uint8Array, format: SerialFormat): bigint | undefined {
  const text = String.fromCharCode(...bytes);
  switch (format) {
    case 'little-endian':
      return parseNumber(bytesToHex(bytes.toReversed()), 16);
    case 'big-endian':
      return parseNumber(bytesToHex(bytes), 16);
    case 'bcd':
      return parseNumber(bytesToHex(bytes));
    case 'ascii-decimal':
      return /^\d+$/.test(text) ? parseNumber(text) : undefined;
    case 'ascii-hex':
      return /^[\dA-F]+$/.test(text) ? parseNumber(text, 16) : undefined;
    case 'text':
      return textAsNumber(text.replace(/\0+$/, ''));
  }
}
