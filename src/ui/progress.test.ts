import { expect, test } from 'vitest';
import { shareDone } from './progress.ts';

const start = { phase: 'writing', doneBytes: 0, totalBytes: 1000, elapsedMs: 1, remainingMs: 0 } as const;
const last = { action: 'erased', firstPage: 0, pageCount: 8 } as const;

test('the share agrees with the time left, also while only erases have run', () => {
  expect(shareDone({ ...start, last, elapsedMs: 3000, remainingMs: 1000 })).toBe(0.75);
});

test('a phase that has only begun has no estimate, and is not taken for finished', () => {
  expect([undefined, start, { ...start, last, elapsedMs: 0 }].map(shareDone)).toEqual([
    undefined,
    undefined,
    undefined,
  ]);
});
