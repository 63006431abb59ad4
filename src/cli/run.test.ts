import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { exportImage } from '../image/index.ts';
import { expectBytes, noise, patched } from '../jobs/testing/workbench.ts';
import type { ChipModel } from '../sim/device.ts';
import { desk, deskWithChip, MID_WRITE } from './testing/desk.ts';

const MANUAL = readFileSync(new URL('../../docs/recipes.md', import.meta.url), 'utf8');
const EXAMPLE = JSON.parse(/```json\n(.*?)```/s.exec(MANUAL)![1]);
const APP = noise(3000, 3);
const serialOf = (model: ChipModel) => Buffer.from(model.contents()).readUInt32LE(0x10);

async function bench(count: number, changes: object = {}, part = 'AT45DB021D') {
  const chips = await Promise.all(
    Array.from({ length: count }, (_, index) => deskWithChip(part, undefined, index + 1)),
  );
  const { offline } = chips[0];
  offline.save('app.bin', APP);
  offline.save('logger.json', JSON.stringify({ ...EXAMPLE, ...changes }));
  const ports = (some = chips) => some.map(({ port }) => `--port ${port}`).join(' ');
  return {
    ...offline,
    chips,
    ports,
    flash: (some = chips, more = '') => offline.json(`run ~/logger.json ${ports(some)} ${more}`),
  };
}

test("the manual's example runs", async () => {
  const { run, load } = await bench(1);
  const line = /^pageflip (run .*)$/m.exec(MANUAL)![1].replace(/\S+\.(json|csv)/g, '~/$&');
  expect(await run(line)).toMatchObject({ exit: 0, stdout: 'Logger 2.1: 2 passed, 0 failed.\n' });
  expect(load('units.csv').toString().trim().split('\r\n')).toHaveLength(3);
});

test('each chip gets the image, a number of its own and the protection, and keeps that number', async () => {
  const { chips, flash } = await bench(3, { files: [{ path: 'app.bin', offset: '0x8000' }] });
  expect(await flash(chips.slice(0, 2))).toMatchObject({ exit: 0, passed: 2 });
  const [first] = chips;
  const number = serialOf(first.model);
  const numbered = patched(first.before, 0x10, first.model.contents().subarray(0x10, 0x14));
  expectBytes(first.model.contents(), patched(numbered, 0x8400, APP.subarray(0x400)));
  expect((await first.json('protect')).protected).toEqual(['0a']);
  expect(await flash()).toMatchObject({ exit: 0, passed: 3 });
  expect([serialOf(first.model), chips.map(({ model }) => serialOf(model)).sort()]).toEqual([
    number,
    [1000, 1001, 1002],
  ]);
});

test.each([
  [{ protects: [] }, 'bad-recipe'],
  [{ files: [{ path: 'app.bin', sha256: '0'.repeat(64) }] }, 'wrong-hash'],
  [{ files: [{ path: '../app.bin' }] }, 'recipe-file'],
  [{ files: [{ path: 'app.bin', offset: '263K' }] }, 'does-not-fit'],
  [{ files: [{ path: 'app.bin', offset: '00010000' }] }, 'bad-recipe'],
  [{ serials: [{ offset: 0, length: 4, format: 'ascii-hex', start: '0100' }] }, 'bad-recipe'],
  [{ parts: ['AT45DB041D'] }, 'wrong-chip'],
  [{ pageSize: 256 }, 'wrong-chip'],
  [{ protect: ['99'] }, 'bad-request'],
])('a recipe with %j changes nothing', async (changes, code) => {
  const { flash, chips } = await bench(1, changes);
  expect(await flash()).toMatchObject({ exit: 1, error: { code } });
  expectBytes(chips[0].model.contents(), chips[0].before);
});

test('a unit that fails spoils no other, and is finished when it comes back', async () => {
  const { flash, chips, load } = await bench(3, { name: '=1+1' });
  const { wire, link, model } = chips[1];
  wire.schedule(() => link.pipe!.unplug(), { ...MID_WRITE, frame: 5 });
  expect(await flash(chips, '--log ~/log.csv --port ~/no-such-port')).toMatchObject({
    exit: 1,
    passed: 2,
    failed: 2,
  });
  expect(load('log.csv').toString()).toMatch(/,'=1\+1 2\.1,.*,fail,/);
  expect(await flash([chips[1]])).toMatchObject({ exit: 0, passed: 1 });
  expectBytes(model.contents().subarray(0x8400, 0x8400 + 3000), APP);
  expect(new Set(chips.map((chip) => serialOf(chip.model))).size).toBe(3);
});

test('the format of the first release opens whole', async () => {
  const { json } = desk();
  const file = fileURLToPath(new URL('../recipes/testing/version-1.recipe.zip', import.meta.url));
  const { exit, units } = await json(`run ${file} --port sim:AT45DB321D`);
  expect([exit, units[0].recipe, units[0].serials]).toEqual([0, 'Logger 2.1', ['1000', '02:00:00:00:00:01']]);
});

test('--trace is refused, since a run would record none', async () => {
  const { flash } = await bench(1);
  expect(await flash(undefined, '--trace ~/trace.jsonl')).toMatchObject({
    exit: 2,
    error: { code: 'usage' },
  });
});

test.each([
  [0x8402, 1],
  [0x4200, 0],
  [0x10, 0],
])('a small gap at %i over old bytes gives %i warnings: none if kept or for a number', async (at, count) => {
  const { flash, save } = await bench(1, { files: [{ path: 'app.hex' }] });
  const pieces = [at - 2, at + 4].map((address) => ({ address, data: APP.subarray(0, 2) }));
  save('app.hex', exportImage([{ address: 0, data: APP.subarray(0, 14) }, ...pieces], 'intel-hex'));
  const { exit, warnings = [] } = await flash();
  expect([exit, warnings]).toEqual([0, Array(count).fill(expect.stringContaining('small gaps'))]);
});
