// Bytes to and from the text that people type, paste and copy.
import { hexDigits } from '../../image/words.ts';
import type { Pattern } from './model/matches.ts';

/** The two columns of the editor. */
export type Notation = 'hex' | 'text';
export type SearchMode = Notation | 'any-case' | 'utf-16';

export const NOTATIONS = [
  ['hex', 'Hex bytes'],
  ['text', 'Text'],
] as const;
const MAX_PATTERN_BYTES = 256;
const CASE_BIT = 0x20;

export const HEX_OF_BYTE = Array.from({ length: 256 }, (_, byte) => hexDigits(byte, 2));
export const isPrintable = (byte: number): boolean => byte >= 0x20 && byte < 0x7f;

function hexPairs(text: string, pair: RegExp): string[] {
  const words = text
    .replace(/^\s*[{[]|[}\]];?\s*$/g, '')
    .split(/[\s,:-]+|\\x/)
    .filter(Boolean)
    // In `0x1, 0x2` each number is a byte. A lone digit elsewhere is more likely a slip.
    .map((word) => word.replace(/^0x(.)$/i, '0$1').replace(/^0x(?=.)/i, ''));
  const pairs = words.flatMap((word) => word.match(/..?/gs) ?? []);
  if (pairs.length === 0 || /(^|[\s,{[])-\w/.test(text) || !pairs.every((each) => pair.test(each)))
    throw new SyntaxError('Write bytes as pairs of hex digits, like DE AD 01.');
  return pairs;
}

/** The bytes that `DE AD`, `dead`, `DE:AD`, `\xde\xad` or `{0xDE, 0xAD}` spell. Throws for anything else. */
export function parseHexBytes(text: string): Uint8Array {
  return Uint8Array.from(hexPairs(text, /^[\da-f]{2}$/i), (pair) => parseInt(pair, 16));
}

/** Text becomes UTF-8. */
export function parseBytesAs(text: string, notation: Notation): Uint8Array {
  if (notation === 'hex') return parseHexBytes(text);
  if (text === '') throw new SyntaxError('There is no text.');
  return new TextEncoder().encode(text);
}

/** As text, a byte that is no ASCII character, tab or line end becomes a dot. */
export function formatBytesAs(bytes: Uint8Array, notation: Notation): string {
  if (notation === 'hex') return Array.from(bytes, (byte) => HEX_OF_BYTE[byte]).join(' ');
  const isText = (byte: number): boolean => isPrintable(byte) || byte === 9 || byte === 10 || byte === 13;
  return new TextDecoder().decode(bytes.map((byte) => (isText(byte) ? byte : 0x2e)));
}

function patternOf(text: string, mode: SearchMode): Pattern {
  if (mode === 'hex') {
    const pairs = hexPairs(text, /^[\da-f?]{2}$/i);
    return {
      bytes: Uint8Array.from(pairs, (pair) => parseInt(pair.replaceAll('?', '0'), 16)),
      masks: Uint8Array.from(pairs, ([high, low]) => (high === '?' ? 0 : 0xf0) | (low === '?' ? 0 : 0x0f)),
    };
  }
  const bytes =
    mode === 'utf-16'
      ? Uint8Array.from(
          text.split('').flatMap((unit) => [unit.charCodeAt(0) & 0xff, unit.charCodeAt(0) >> 8]),
        )
      : parseBytesAs(text, 'text');
  const isFolded = (byte: number): boolean => mode === 'any-case' && /[a-z]/i.test(String.fromCharCode(byte));
  return { bytes, masks: bytes.map((byte) => (isFolded(byte) ? ~CASE_BIT : 0xff)) };
}

/** In hex, `?` stands for any digit. */
export function parsePattern(text: string, mode: SearchMode): Pattern {
  const pattern = patternOf(text, mode);
  if (pattern.bytes.length === 0) throw new SyntaxError('There is no text.');
  if (pattern.bytes.length > MAX_PATTERN_BYTES)
    throw new RangeError(`Search for at most ${MAX_PATTERN_BYTES} bytes.`);
  return pattern;
}
