import fc from 'fast-check';
import { expect, test } from 'vitest';
import { GAP, HexDocument } from './document.ts';

/** One segment for each run of bytes between gaps. */
function documentOf(bytes: number[]) {
  const runs = [
    ...bytes
      .map((byte) => (byte === GAP ? ' ' : 'x'))
      .join('')
      .matchAll(/x+/g),
  ];
  return new HexDocument(
    runs.map(({ index, 0: run }) => ({
      address: index,
      data: Uint8Array.from(bytes.slice(index, index + run.length)),
    })),
  );
}

function nearest(hits: number[], from: number, direction: 1 | -1) {
  return direction === 1
    ? (hits.find((at) => at > from) ?? hits[0])
    : (hits.findLast((at) => at < from) ?? hits.at(-1));
}

const SIZE = 40;
const OFFSETS = [...Array(SIZE).keys()];
const sparseBytes = fc.array(fc.constantFrom(GAP, 0, 0, 1, 1), { minLength: SIZE, maxLength: SIZE });
const offset = fc.nat(SIZE - 1);
const direction = fc.constantFrom(1 as const, -1 as const);

test('a window shows bytes and gaps where they are', () => {
  fc.assert(
    fc.property(sparseBytes, offset, offset, (bytes, a, b) => {
      const [start, end] = [Math.min(a, b), Math.max(a, b)];
      expect([...documentOf(bytes).window(start, end)]).toEqual(bytes.slice(start, end));
    }),
    { seed: 1 },
  );
});

test('a search finds the nearest match, wraps round, and never matches across a gap', () => {
  const patterns = fc.array(fc.nat(1), { minLength: 1, maxLength: 4 });
  fc.assert(
    fc.property(sparseBytes, patterns, offset, direction, (bytes, pattern, from, way) => {
      const hits = OFFSETS.filter((at) => pattern.every((byte, index) => bytes[at + index] === byte));
      expect(documentOf(bytes).find(Uint8Array.from(pattern), from, way)).toBe(nearest(hits, from, way));
    }),
    { seed: 1, numRuns: 300 },
  );
});

test('differences are counted and visited only where both sides have a byte', () => {
  fc.assert(
    fc.property(sparseBytes, sparseBytes, offset, direction, (a, b, from, way) => {
      const common = OFFSETS.filter((at) => a[at] !== GAP && b[at] !== GAP);
      const differing = common.filter((at) => a[at] !== b[at]);
      const pages = new Set(differing.map((at) => Math.floor(at / 6))).size;
      expect(documentOf(a).differences(documentOf(b), 6)).toEqual({
        commonBytes: common.length,
        bytes: differing.length,
        pages,
      });
      const runStarts = differing.filter((at) => !differing.includes(at - 1));
      expect(documentOf(a).findDifference(documentOf(b), from, way)).toBe(nearest(runStarts, from, way));
    }),
    { seed: 1, numRuns: 300 },
  );
});

test('only bytes that end up changed are written back', () => {
  const document = documentOf([10, 11, GAP, 13, 14]);
  for (const [at, value] of [
    [4, 99],
    [0, 50],
    [0, 10],
    [2, 7],
    [1, 20],
    [1, 21],
  ])
    document.setByte(at, value);
  expect(document.edits()).toEqual([
    { address: 1, data: Uint8Array.of(21) },
    { address: 4, data: Uint8Array.of(99) },
  ]);
  document.discardEdits();
  expect([...document.window(0, 5)]).toEqual([10, 11, GAP, 13, 14]);
  expect(document.editedBytes).toBe(0);
});
