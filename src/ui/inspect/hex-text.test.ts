import { expect, test } from 'vitest';
import { parseHexBytes } from './hex-text.ts';

test.each(['DE AD 01', 'dead01', ' 0xDE, 0xad,0x01 '])('%s is three bytes', (text) => {
  expect(parseHexBytes(text)).toEqual(Uint8Array.of(0xde, 0xad, 0x01));
});

test.each(['', 'D EA D0 1', 'dea', '0x', 'zz'])('"%s" is refused', (text) => {
  expect(() => parseHexBytes(text)).toThrow('pairs of hex digits');
});
