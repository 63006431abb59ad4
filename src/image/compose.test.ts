import { describe, expect, test } from 'vitest';
import {
  composeImage,
  imageOf,
  imageSha256,
  parseByteValue,
  parseBytes,
  repage,
  sha256Hex,
  type Composed,
  type Image,
  type ImageFile,
} from './index.ts';
import { ascii, listed, noise, problemOf } from './testing/files.ts';

const STANDARD = { pageSize: 528, pageCount: 4, otherPageSize: 512 };
const BINARY = { pageSize: 512, pageCount: 4, otherPageSize: 528 };

function fileOf(image: Image, name = 'a'): ImageFile {
  return { name, format: 'intel-hex', candidates: [{ where: '', image }], warnings: [] };
}
const at = (address: number, ...bytes: number[]) => ({ address, data: Uint8Array.from(bytes) });

function ready(composed: Composed) {
  if (composed.kind !== 'ready') throw new Error(composed.question.message);
  return composed;
}

function answers(composed: Composed) {
  return composed.kind === 'question' && composed.question.choices.map(({ answer }) => answer);
}

test('gaps stay gaps unless they are filled', () => {
  const sources = [{ file: fileOf([at(1, 1), at(4, 2)]) }];
  expect(ready(composeImage(sources, STANDARD)).image).toEqual([at(1, 1), at(4, 2)]);
  expect(ready(composeImage(sources, STANDARD, { byte: 0, over: 'gaps' })).image).toEqual([
    at(1, 1, 0, 0, 2),
  ]);
  const chip = { pageSize: 2, pageCount: 3 };
  expect(ready(composeImage(sources, chip, { byte: 7, over: 'chip' })).image).toEqual([
    at(0, 7, 1, 7, 7, 2, 7),
  ]);
});

test('files merge at their offsets, and may overlap only where they agree', () => {
  const [boot, app] = [fileOf([at(0, 1, 2)], 'boot'), fileOf([at(0, 2, 3)], 'app')];
  expect(ready(composeImage([{ file: app, offset: 1 }, { file: boot }])).image).toEqual([at(0, 1, 2, 3)]);
  expect(problemOf(() => composeImage([{ file: boot }, { file: app }])).message).toBe(
    'boot and app overlap and disagree at 0x0000.',
  );
});

test('an image may end on the last byte, and is never truncated', () => {
  const file = fileOf([at(0, 1, 2)]);
  expect(ready(composeImage([{ file, offset: 2110 }], STANDARD)).image).toEqual([at(2110, 1, 2)]);
  expect(problemOf(() => composeImage([{ file, offset: 2111 }], STANDARD)).code).toBe('does-not-fit');
  const apart = fileOf([at(0x8000_0000, 1), at(0x9000_0000, 1)]);
  expect(problemOf(() => composeImage([{ file: apart }], STANDARD)).code).toBe('does-not-fit');
});

test('an image linked beyond the chip is offered two bases', () => {
  const file = fileOf([at(0x8000_2000, 1)]);
  const chip = { pageSize: 528, pageCount: 8192 };
  expect(answers(composeImage([{ file }], chip))).toEqual([{ base: 0x8000_0000 }, { base: 0x8000_2000 }]);
  expect(ready(composeImage([{ file, base: 0x8000_0000, offset: 1 }], chip)).image).toEqual([at(0x2001, 1)]);
  expect(problemOf(() => composeImage([{ file, base: 0x8000_2001 }], chip)).code).toBe('bad-option');
});

describe('page layout', () => {
  const narrow = noise(4 * 512);
  const wide = new Uint8Array(4 * 528).fill(0xff);
  for (let page = 0; page < 4; page++) wide.set(narrow.subarray(page * 512, (page + 1) * 512), page * 528);

  test('a 512-byte dump on 528-byte pages is padded or goes end to end, by choice', () => {
    const file = fileOf(imageOf(narrow));
    expect(answers(composeImage([{ file }], STANDARD))).toEqual([
      { layout: 'padded' },
      { layout: 'end-to-end' },
    ]);
    expect(listed(ready(composeImage([{ file, layout: 'padded' }], STANDARD)).image)).toEqual(
      listed(imageOf(wide)),
    );
    expect(ready(composeImage([{ file, layout: 'end-to-end' }], STANDARD)).image).toEqual(imageOf(narrow));
  });

  test('a 528-byte dump on 512-byte pages can only be stripped', () => {
    const file = fileOf(imageOf(wide));
    expect(answers(composeImage([{ file }], BINARY))).toEqual([{ layout: 'stripped' }]);
    const stripped = ready(composeImage([{ file, layout: 'stripped' }], BINARY));
    expect([listed(stripped.image), stripped.warnings]).toEqual([listed(imageOf(narrow)), []]);
    expect(problemOf(() => composeImage([{ file, layout: 'end-to-end' }], BINARY)).code).toBe('does-not-fit');
  });

  test('stripping warns of bytes that are not blank', () => {
    const file = fileOf(imageOf(wide.with(528 + 512, 0).with(4 * 528 - 1, 0)));
    expect(ready(composeImage([{ file, layout: 'stripped' }], BINARY)).warnings).toMatchObject([
      { message: 'Stripping drops 2 bytes that are not blank, the first at 0x0410.' },
    ]);
  });

  test('any other size is simply written', () => {
    expect(composeImage([{ file: fileOf(imageOf(narrow.subarray(1))) }], STANDARD).kind).toBe('ready');
    expect(composeImage([{ file: fileOf(imageOf(wide)) }], STANDARD).kind).toBe('ready');
  });

  test.each([
    [{ layout: 'padded' }, BINARY],
    [{ layout: 'stripped' }, STANDARD],
    [{ layout: 'stripped' }, { pageSize: 256, pageCount: 4 }],
    [{ layout: 'padded', offset: 512 }, STANDARD],
  ] as const)('%j makes no sense on %j', (placement, chip) => {
    expect(problemOf(() => composeImage([{ file: fileOf([at(0, 1)]), ...placement }], chip)).code).toBe(
      'bad-option',
    );
  });

  test('a sparse image keeps each byte in its page', () => {
    expect(repage([at(3, 1, 2), at(9, 3)], 4, 6).image).toEqual([at(3, 1, 0xff, 0xff, 2), at(13, 3)]);
    expect(repage([at(3, 1, 9, 9, 2), at(11, 9)], 6, 4)).toMatchObject({
      image: [at(3, 1, 2)],
      droppedBytes: 3,
    });
  });
});

test.each([
  [
    [0xff, 0xff, 0x55, 0x99, 0xaa, 0x66, 0x04],
    [0xff, 0xff, 0xaa, 0x99, 0x55, 0x66, 0x20],
  ],
  [
    [0xff, 0xff, 0xff, 0xff, 0x55, 0x99, 0x0c, 0x85],
    [0xff, 0xff, 0xff, 0xff, 0xaa, 0x99, 0x30, 0xa1],
  ],
])('a reversed sync word is pointed out until the bits are right (%#)', (reversed, right) => {
  const hinted = (bytes: number[], reverseBits: boolean) =>
    ready(composeImage([{ file: fileOf([at(0, ...bytes)]), reverseBits }])).warnings.map(({ kind }) => kind);
  expect([hinted(reversed, false), hinted(reversed, true)]).toEqual([['sync-word-reversed'], []]);
  expect([hinted(right, false), hinted(right, true)]).toEqual([[], ['sync-word-reversed']]);
  expect(ready(composeImage([{ file: fileOf([at(0, ...reversed)]), reverseBits: true }])).image).toEqual([
    at(0, ...right),
  ]);
});

test.each([
  '4096',
  ' 04096 ',
  '0x1000',
  '0X1000',
  '1000h',
  '1000H',
  '4K',
  '4k',
  '4 KiB',
  '4KB',
  'p8',
  'page 8',
  '8p',
  '8 pages',
  'p0x8',
])('%j is 4096', (text) => expect(parseBytes(text, 512)).toBe(4096));

test.each([
  '',
  ' ',
  'abc',
  '-1',
  '1.5',
  '1e3',
  '0x',
  'h',
  '12x',
  '4 096',
  '4,096',
  '0.1K',
  '32Mb',
  'p',
  'p-1',
  'p1.5',
  'Infinity',
  '9'.repeat(20),
])('%j gets a message', (text) => expect(problemOf(() => parseBytes(text, 512)).code).toBe('bad-number'));

test('fractions, pages with no chip, and byte values', () => {
  expect(parseBytes('1.5M')).toBe(1_572_864);
  expect(problemOf(() => parseBytes('p1')).message).toMatch(/needs a chip/);
  expect(['ff', '0xFF', '255', 'FFh', '00'].map(parseByteValue)).toEqual([255, 255, 255, 255, 0]);
  expect(problemOf(() => parseByteValue('256')).code).toBe('bad-number');
});

test('a plain image hashes like sha256sum, and a moved gap changes the hash', () => {
  const abc = 'ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad';
  expect([sha256Hex(ascii('abc')), imageSha256(imageOf(ascii('abc'), 9))]).toEqual([abc, abc]);
  expect(imageSha256([at(0, 1), at(2, 2)])).not.toBe(imageSha256([at(0, 1), at(3, 2)]));
});
