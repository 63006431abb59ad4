import { expect, test } from 'vitest';
import { compareDumps } from './compare.ts';

const dump = (length: number, pageSize = 4) => ({ data: new Uint8Array(length), pageSize });

test('equal dumps are identical', () => {
  expect(compareDumps(dump(16), dump(16))).toEqual({
    identical: true,
    sameGeometry: true,
    differingBytes: 0,
    differingPages: [],
  });
});

test('differences are counted by byte and by page', () => {
  const changed = dump(16);
  for (const offset of [0, 3, 15]) changed.data[offset] = 1;
  expect(compareDumps(dump(16), changed)).toMatchObject({
    identical: false,
    differingBytes: 3,
    differingPages: [0, 3],
    firstOffset: 0,
  });
});

test('a longer dump differs in its tail', () => {
  expect(compareDumps(dump(16), dump(20, 5))).toEqual({
    identical: false,
    sameGeometry: false,
    differingBytes: 4,
    differingPages: [4],
    firstOffset: 16,
  });
});
