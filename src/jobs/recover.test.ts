import { describe, expect, test } from 'vitest';
import { imageOf } from '../image/index.ts';
import { createChipModel } from '../sim/models.ts';
import {
  explainError,
  inspect,
  prepareWrite,
  recover,
  setProtection,
  undo,
  undoPoints,
  unfinishedJobs,
  write,
} from './index.ts';
import { errorOf, expectBytes, faultOf, noise, patched, workbench } from './testing/workbench.ts';

const OFFSET = 300;
const DATA = noise(9000);
const IMAGE = imageOf(DATA, OFFSET);

/** Cuts the power during the first erase, which holds bytes that are not the image's. */
async function interrupted(name: string) {
  const bench = workbench(name, { divisor: 16 });
  const first = await bench.connect();
  await setProtection(first, [name === 'AT25DF321' ? '0' : '0a']);
  let isErasing = false;
  bench.wire.onFrame = (opcode) => {
    if (isErasing) {
      bench.wire.onFrame = undefined;
      bench.wire.inject({ kind: 'brown-out' });
      bench.pipe.unplug();
    }
    isErasing = opcode === 0x50 || opcode === 0x20;
  };
  const error = await errorOf(write(first, IMAGE, { label: 'app.bin', unprotect: true }));
  expect(explainError(error)).toMatchObject({
    code: 'disconnected',
    chipState: expect.stringContaining('partly written'),
  });
  expect(bench.model.contents().subarray(0, OFFSET)).not.toEqual(bench.original.subarray(0, OFFSET));
  const chip = await bench.connect();
  const [{ id, label }] = await unfinishedJobs(chip);
  expect(label).toBe('app.bin');
  return { ...bench, chip, id, finished: patched(bench.original, OFFSET, DATA) };
}

describe.each(['AT45DB321D', 'AT25DF321'])('after power is lost in an erase of an %s', (name) => {
  test('finishing brings back shared bytes and protection, and can be undone', async () => {
    const { chip, id, model, finished, original } = await interrupted(name);
    await recover(chip, id, 'finish');
    expectBytes(model.contents(), finished);
    expect((await inspect(chip)).protection.sectors.slice(0, 2).map(({ state }) => state)).toEqual([
      'enforced',
      'open',
    ]);
    expect(await unfinishedJobs(chip)).toEqual([]);
    await undo(chip, (await undoPoints(chip))[0].id, { unprotect: true });
    expectBytes(model.contents(), original);
  });

  test('rolling back restores every byte', async () => {
    const { chip, id, model, original } = await interrupted(name);
    await recover(chip, id, 'roll-back');
    expectBytes(model.contents(), original);
    expect(await unfinishedJobs(chip)).toEqual([]);
  });

  test('the same write finishes it, and any other is refused until it is set aside', async () => {
    const { chip, model, finished } = await interrupted(name);
    for (const other of [imageOf(DATA, OFFSET + 1), imageOf(noise(9000, 2), OFFSET)]) {
      expect(await faultOf(write(chip, other))).toMatchObject({ kind: 'unfinished-job', label: 'app.bin' });
    }
    expect((await prepareWrite(chip, IMAGE)).preview.resumes).toBe(true);
    await write(chip, IMAGE);
    expectBytes(model.contents(), finished);
    expect(await unfinishedJobs(chip)).toEqual([]);
  });

  test('setting it aside keeps the old contents for later', async () => {
    const { chip, id, model, original } = await interrupted(name);
    await recover(chip, id, 'set-aside');
    await write(chip, imageOf(noise(50), 20_000), { unprotect: true });
    await undo(chip, id, { force: true, unprotect: true });
    expectBytes(model.contents(), original);
  });
});

test('a chip with another factory id is not offered the job', async () => {
  const { wire, part, connect, id } = await interrupted('AT45DB321D');
  wire.inject({ kind: 'swap', chip: createChipModel(part, { serial: 2 }) });
  const chip = await connect();
  expect(await unfinishedJobs(chip)).toEqual([]);
  expect(await faultOf(recover(chip, id, 'finish'))).toMatchObject({ kind: 'bad-request' });
});

test('with no factory id, other contents stop a recovery, and a forced one saves them first', async () => {
  const { wire, part, connect, id, finished } = await interrupted('AT25DF321');
  const other = createChipModel(part);
  other.preload(noise(50_000, 4));
  const contents = other.contents();
  wire.inject({ kind: 'swap', chip: other });
  const chip = await connect();
  expect(await faultOf(write(chip, IMAGE))).toMatchObject({ kind: 'journal-mismatch' });
  expect(await faultOf(recover(chip, id, 'roll-back'))).toMatchObject({ kind: 'journal-mismatch' });
  expectBytes(other.contents(), contents);
  await recover(chip, id, 'finish', { force: true });
  expectBytes(other.contents(), finished);
  await undo(chip, (await undoPoints(chip)).at(-1)!.id, { unprotect: true });
  expectBytes(other.contents(), contents);
});

test.each(['typical', 'maximum'] as const)(
  'Stop ends within a second of chip time, at a page boundary (%s)',
  async (timing) => {
    const bench = workbench();
    const chip = await bench.connect();
    await setProtection(chip, ['0a']);
    bench.model.timing = timing;
    const data = noise(bench.original.length);
    const stop = new AbortController();
    let stoppedMs = 0;
    bench.wire.schedule(() => ((stoppedMs = bench.pipe.nowMs()), stop.abort()), {
      opcodes: [0x88],
      frame: 20,
    });
    const { code, chipState } = explainError(
      await errorOf(write(chip, imageOf(data), { unprotect: true, signal: stop.signal })),
    );
    expect([code, chipState]).toEqual(['stopped', expect.stringContaining('finished or rolled back')]);
    expect(bench.pipe.nowMs() - stoppedMs).toBeLessThan(1000);
    expect([bench.at45.protectionEnabled, bench.pipe.pinsDriven]).toEqual([true, false]);

    const contents = Buffer.from(bench.model.contents());
    const kinds = Array.from({ length: bench.model.pageCount }, (_, page) => {
      const cut = (bytes: Uint8Array) => bytes.subarray(page * 528, (page + 1) * 528);
      return [data, new Uint8Array(data.length).fill(0xff), bench.original].findIndex((bytes) =>
        cut(contents).equals(cut(bytes)),
      );
    });
    expect(kinds.join('')).toMatch(/^0+1*2+$/);
  },
);

test('a roll-back that erases more than the write did can itself be interrupted', async () => {
  const bench = workbench('AT25DF321', { blank: true });
  bench.model.preload(noise(1000));
  const original = bench.model.contents();
  const unplugAt = (opcode: number, frame: number) =>
    bench.wire.schedule(() => bench.pipe.unplug(), { opcodes: [opcode], frame });
  const first = await bench.connect();
  unplugAt(0x02, 2);
  await errorOf(write(first, imageOf(noise(2000), 1024), { snapshot: 'changed' }));
  const second = await bench.connect();
  const [{ id }] = await unfinishedJobs(second);
  unplugAt(0x02, 0);
  await errorOf(recover(second, id, 'roll-back'));
  expect(bench.model.contents()[900]).toBe(0xff);
  await recover(await bench.connect(), id, 'roll-back');
  expectBytes(bench.model.contents(), original);
});

test.each([true, false])(
  'after a quick snapshot, a recovery notices harm elsewhere (harmed: %s)',
  async (isHarmed) => {
    const bench = workbench('AT45DB321D', { divisor: 16 });
    bench.wire.inject({ kind: 'clip-off', miso: 'high' }, { opcodes: [0x60], frame: 1 });
    await errorOf(write(await bench.connect(), IMAGE, { snapshot: 'changed' }));
    bench.wire.clear();
    const harm = noise(isHarmed ? 10 : 0);
    bench.model.preload(harm, 200_000);

    const chip = await bench.connect();
    const [{ id }] = await unfinishedJobs(chip);
    if (isHarmed) {
      expect(explainError(await errorOf(recover(chip, id, 'roll-back')))).toMatchObject({
        code: 'journal-mismatch',
        message: expect.stringContaining('kept no copy'),
      });
    }
    await recover(chip, id, 'roll-back', { force: isHarmed });
    expectBytes(bench.model.contents(), patched(bench.original, 200_000, harm));
  },
);
