import { encodeBlock, UF2Flags } from 'uf2';
import { expect, test } from 'vitest';
import { composeImage, imageOf, parseFile } from './index.ts';
import { load, noise, problemOf } from './testing/files.ts';

const DATA = noise(700);

function blocks(boardFamily = 0xe48bff56, start = 0x1000_0000) {
  return [0, 1, 2].map((blockNumber) => ({
    flags: UF2Flags.familyIDPresent,
    flashAddress: start + blockNumber * 256,
    payload: DATA.subarray(blockNumber * 256, (blockNumber + 1) * 256),
    blockNumber,
    totalBlocks: 3,
    boardFamily,
  }));
}
const encoded = (list: ReturnType<typeof blocks>) => Buffer.concat(list.map((block) => encodeBlock(block)));

test('blocks join up in any order', () => {
  expect(load(encoded(blocks()))).toEqual(imageOf(DATA, 0x1000_0000));
  expect(load(encoded(blocks().reverse()))).toEqual(imageOf(DATA, 0x1000_0000));
});

test('a block that is not for flash is left out', () => {
  const list = blocks();
  list[2].flags |= UF2Flags.notMainFlash;
  expect(load(encoded(list))).toEqual(imageOf(DATA.slice(0, 512), 0x1000_0000));
});

test.each([
  ['cut between blocks', encoded(blocks()).subarray(0, 1024), /lacks 1 of 3 blocks/],
  ['cut in a block', encoded(blocks()).subarray(0, 1100), /cut short in block 3/],
  ['with a damaged block', encoded(blocks()).fill(0, 1020, 1024), /block 2 is damaged/],
  [
    'with blocks that disagree',
    encoded(blocks().map((block) => ({ ...block, flashAddress: 0 }))),
    /blocks 1 and 2 overlap/,
  ],
])('a file %s is refused', (_, bytes, message) => {
  expect(problemOf(() => load(bytes)).message).toMatch(message);
});

test.each([
  ['two families', blocks(0x1234, 0)],
  ['two files joined', blocks(undefined, 0)],
])('%s are two images to pick from', (_, second) => {
  const file = parseFile('a.uf2', encoded([...blocks(), ...second]));
  expect(composeImage([{ file }])).toMatchObject({ question: { kind: 'several-images' } });
  expect(composeImage([{ file, pick: 2 }])).toMatchObject({ image: imageOf(DATA) });
});
