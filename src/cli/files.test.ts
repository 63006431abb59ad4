import { readdirSync, readFileSync } from 'node:fs';
import { gunzipSync, gzipSync } from 'node:zlib';
import { zipSync } from 'fflate';
import { expect, test } from 'vitest';
import { exportImage } from '../image/index.ts';
import { smallElf } from '../image/testing/elf.ts';
import { noise } from '../image/testing/files.ts';
import { aptioCapsule, join, xilinxBit } from '../image/testing/vendor-files.ts';
import { deskWithChip } from './testing/desk.ts';

const DATA = noise(600);
const isSame = (one: Uint8Array, other: Uint8Array) => Buffer.from(one).equals(other);

test('a wrapped file is unwrapped, and what was taken is said with its addresses', async () => {
  const { run, save, model } = await deskWithChip();
  save('top.bit.gz', gzipSync(xilinxBit(DATA)));
  const { exit, stderr } = await run('write ~/top.bit.gz@0x100');
  expect([exit, isSame(model.contents().subarray(0x100, 0x100 + 600), DATA)]).toEqual([0, true]);
  expect(stderr).toMatch(/600 bytes at 0x0100-0x0357[^]*part 6slx9tqg144/);
});

test('a part of stdin can be written', async () => {
  const { run, model, before } = await deskWithChip();
  expect((await run('write - --skip 100 --length 50', { stdin: DATA })).exit).toBe(0);
  expect(isSame(model.contents(), join(DATA.subarray(100, 150), before.subarray(50)))).toBe(true);
});

test('a file with equal halves changes nothing, and names the flag that takes one', async () => {
  const { json, save, model, before } = await deskWithChip();
  const half = noise(before.length);
  save('twice.bin', join(half, half));
  const { exit, error } = await json('write ~/twice.bin');
  expect([exit, error.code, isSame(model.contents(), before)]).toEqual([1, 'does-not-fit', true]);
  expect(error.message).toMatch(/halves are equal[^]*--length 270336/);
});

test.each(['~/a.bin@00010000', '~/a.bin --offset 00010000'])(
  '%s stays decimal, with a warning',
  async (words) => {
    const { json, save, model } = await deskWithChip();
    save('a.bin', DATA);
    expect((await json(`write ${words}`)).warnings).toEqual([expect.stringContaining('write 0x00010000')]);
    expect(isSame(model.contents().subarray(10_000, 10_600), DATA)).toBe(true);
  },
);

test('small gaps over old data are a warning, until they are filled', async () => {
  const { json, save, model } = await deskWithChip();
  save(
    'a.hex',
    exportImage(
      [
        { address: 0, data: DATA },
        { address: 616, data: DATA },
      ],
      'intel-hex',
    ),
  );
  expect((await json('write ~/a.hex')).warnings).toEqual([expect.stringContaining('--fill-small-gaps')]);
  await json('write ~/a.hex --fill-small-gaps');
  expect([...model.contents().subarray(600, 616)]).toEqual(Array(16).fill(0xff));
  expect((await json('write ~/a.hex')).warnings).toBeUndefined();
});

test('a dump keeps the file that it replaces, unless that is the same', async () => {
  const { json, save, load, file, before } = await deskWithChip();
  save('dump.bin', DATA);
  const { exit, replaced, warnings } = await json('read ~/dump.bin');
  expect([exit, isSame(readFileSync(replaced), DATA), isSame(load('dump.bin'), before)]).toEqual([
    0,
    true,
    true,
  ]);
  expect(warnings).toEqual([expect.stringContaining(replaced)]);
  expect((await json('read ~/dump.bin')).replaced).toBeUndefined();
  expect(readdirSync(file('state/replaced'))).toHaveLength(1);
});

test('with no room in the state folder, the replaced file is kept beside the dump', async () => {
  const { offline, save, folder } = await deskWithChip();
  save('state', 'a file where the folder should be');
  save('dump.bin', DATA);
  const { exit, replaced } = await offline.json('read ~/dump.bin --port sim:AT45DB021D');
  expect([exit, replaced.startsWith(folder), isSame(readFileSync(replaced), DATA)]).toEqual([0, true, true]);
});

test.each(['a.rom', 'a.gz', 'a.bin.gz', 'a.hex.gz', 'a.srec', 'a'])(
  'a chip that holds an ELF goes back from %s',
  async (name) => {
    const { run, load, model, before } = await deskWithChip();
    const held = join(smallElf(), before.subarray(smallElf().length));
    model.preload(held);
    await run(`read ~/${name}`);
    if (name === 'a.gz') expect(isSame(gunzipSync(load(name)), held)).toBe(true);
    model.preload(before);
    expect([(await run(`write ~/${name}`)).exit, isSame(model.contents(), held)]).toEqual([0, true]);
  },
);

test.each(['a.zip', 'a.xz', 'a.tar.gz', 'a.7z'])('a dump is not saved raw as %s', async (name) => {
  const { run, folder } = await deskWithChip();
  expect([(await run(`read ~/${name}`)).exit, readdirSync(folder)]).toEqual([2, []]);
});

test('a dump that repeats itself says so, and a blank one does not', async () => {
  const { json, model, before } = await deskWithChip();
  const half = before.subarray(0, before.length / 2);
  model.preload(join(half, half));
  expect((await json('read ~/a.bin')).warnings).toEqual([
    expect.stringContaining('2 copies of its first 135,168 bytes'),
  ]);
  model.preload(new Uint8Array(before.length).fill(0xff));
  expect((await json('read ~/b.bin')).warnings.join()).not.toContain('repeats');
});

test('a recipe is not taken for its image, which would lose its offsets and what it keeps', async () => {
  const { json, save, model, before } = await deskWithChip();
  const recipe = Buffer.from('{"name":"A","pageflip":1,"files":[{"path":"a.bin","offset":4096}]}');
  save('a.json', recipe);
  save('a.zip', zipSync({ 'a.json': recipe, 'a.bin': DATA }));
  for (const name of ['a.json', 'a.zip'])
    expect((await json(`write ~/${name}`)).error?.message).toContain('pageflip run');
  expect(isSame(model.contents(), before)).toBe(true);
  expect((await json('write ~/a.zip --pick a.bin')).exit).toBe(0);
});

test("a part of a dump in the other page mode needs a layout, and counts the file's pages", async () => {
  const { json, save, model, before } = await deskWithChip();
  const dump = noise(1024 * 256);
  save('dump.bin', dump);
  const line = 'write ~/dump.bin --skip p8 --length p1 --offset p8';
  expect((await json(line)).error?.code).toBe('page-layout');
  await json(`${line} --layout padded`);
  const page = join(dump.subarray(8 * 256, 9 * 256), new Uint8Array(8).fill(0xff));
  expect(isSame(model.contents(), join(before.subarray(0, 8 * 264), page, before.subarray(9 * 264)))).toBe(
    true,
  );
});

test('a skip that would only move an image is refused', async () => {
  const { json, save } = await deskWithChip();
  save('a.hex', exportImage([{ address: 0x8000, data: DATA }], 'intel-hex'));
  expect((await json('write ~/a.hex --skip 0x100')).error?.message).toContain('0x8100');
});

test.each(['end-to-end', 'padded'])('--layout %s does not say where a BIOS body goes', async (layout) => {
  const { json, save } = await deskWithChip();
  save('a.cap', aptioCapsule(DATA));
  expect((await json(`write ~/a.cap --layout ${layout}`)).error?.code).toBe('bios-body');
});

test.each([
  ['~/a.bin@4K --offset 8K', '--offset'],
  ['~/a.bin ~/a.bin@4K --base 0x100', '--base'],
  ['~/a.bin ~/a.bin@4K --pick 2', '--pick'],
  ['~/a.bin --offset 4K --offset 8K', '--offset'],
  ['~/a.bin --port sim:AT45DB021D', '--port'],
])('write %s warns that %s is not heeded', async (words, flag) => {
  const { json, save } = await deskWithChip();
  save('a.bin', DATA);
  expect((await json(`write ${words} --dry-run`)).warnings).toEqual([expect.stringContaining(flag)]);
});
