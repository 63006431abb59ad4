// Which entry belongs to a chip that has no factory id, where the evidence is thin.
import { describe, expect, test } from 'vitest';
import { type Image, imageOf } from '../../image/index.ts';
import { createChipModel } from '../../sim/models.ts';
import { createPlainProgrammer } from '../../sim/programmers/plain.ts';
import { explainError, recover, recoverUnfinished, undo, unfinishedWrites, write } from '../index.ts';
import { errorOf, expectBytes, faultOf, noise, patched, PROGRAMS, workbench } from '../testing/workbench.ts';

const DIVISORS: Record<string, number> = { MX25L4006E: 8, AT45DB021B: 4, '25LC160': 1 };

async function twins(name = 'MX25L4006E') {
  const bench = workbench(name, { divisor: DIVISORS[name] });
  const { part, wire, model: first, original, journal } = bench;
  const second = createChipModel(part);
  const connect = () => bench.connect({ part: part.family === 'eeprom' ? name : undefined, clockHz: 1e6 });
  const chip = await connect();
  const use = (model: typeof first) => void wire.inject({ kind: 'swap', chip: model });
  /** Unplugs the programmer at a write's second program, plugs it in again, and returns the entry's id. */
  async function interrupt(image: Image, scope?: 'image'): Promise<string> {
    wire.schedule(() => bench.pipe.unplug(), { opcodes: PROGRAMS, frame: 1 });
    await errorOf(write(chip, image, { scope }));
    Object.assign(chip, await connect());
    return (await journal.list())[0].id;
  }
  return { ...bench, chip, first, second, use, interrupt, size: original.length };
}

describe('undo', () => {
  test.each([0, 1])('force does not pick between twins that each differ in %i pages', async (pages) => {
    const { chip, first, second, use, size, original } = await twins();
    second.preload(noise(size, 4));
    const whole = imageOf(noise(size, 5));
    const { undoId } = await write(chip, whole);
    use(second);
    const ids = [(await write(chip, whole)).undoId, undoId];
    use(first);
    first.preload(noise(pages, 6), 9000);
    for (const force of [false, true]) {
      const { fault, allowedBy } = explainError(await errorOf(undo(chip, undefined, { force })));
      expect([fault, allowedBy]).toEqual([expect.objectContaining({ rivals: ids }), undefined]);
    }
    await undo(chip, undoId, { force: true });
    expectBytes(first.contents(), original);
  });

  test('an older write of the image scope is not undone in place of the last one', async () => {
    const { chip, first } = await twins();
    const older = await write(chip, imageOf(noise(100)), { scope: 'image' });
    const between = first.contents();
    const last = await write(chip, imageOf(noise(9000, 2), 40_000));
    first.preload(noise(1, 6), 41_000);
    expect(await faultOf(undo(chip))).toMatchObject({
      rivals: expect.arrayContaining([older.undoId, last.undoId]),
    });
    await undo(chip, last.undoId, { force: true });
    expectBytes(first.contents(), between);
  });

  test('a write of the image scope is undone past a later write to a twin', async () => {
    const { chip, first, second, use, size, original } = await twins();
    await write(chip, imageOf(noise(100)), { scope: 'image' });
    second.preload(noise(size, 4));
    use(second);
    await write(chip, imageOf(noise(9000, 2), 40_000));
    use(first);
    for (const wanted of [original, patched(original, 0, noise(100)), original]) {
      await undo(chip);
      expectBytes(first.contents(), wanted);
    }
  });

  test("a chip whose write was set aside does not get the bytes of a twin's finished one", async () => {
    const { chip, first, second, use, size, interrupt } = await twins();
    const whole = imageOf(noise(size, 5));
    const id = await interrupt(whole);
    first.preload(whole[0].data);
    await recover(chip, id, 'set-aside');
    second.preload(noise(size, 4));
    use(second);
    const { undoId } = await write(chip, whole);
    use(first);
    expect(await faultOf(undo(chip))).toMatchObject({ rivals: [undoId, id] });
  });

  test('a write that was set aside and then made again is not taken for two chips', async () => {
    const { chip, first, size, interrupt } = await twins();
    const whole = imageOf(noise(size, 5));
    await recover(chip, await interrupt(whole), 'set-aside');
    const halfWritten = first.contents();
    await write(chip, whole);
    await undo(chip);
    expectBytes(first.contents(), halfWritten);
  });

  test('a blank twin cannot use up the only copy of a chip that was cut off', async () => {
    const { chip, first, second, use, size, original, interrupt } = await twins();
    const id = await interrupt(imageOf(noise(size, 5)));
    await recover(chip, id, 'set-aside');
    use(second);
    await undo(chip);
    use(first);
    await undo(chip);
    expectBytes(first.contents(), original);
  });

  test('a twin that is alike only in the image scope cannot use up an undo point', async () => {
    const { chip, first, second, use, size, original } = await twins();
    const image = noise(4096);
    const { undoId } = await write(chip, imageOf(image), { scope: 'image' });
    second.preload(patched(noise(size, 4), 0, image));
    use(second);
    await undo(chip);
    use(first);
    await undo(chip, undoId);
    expectBytes(first.contents(), original);
  });

  test('after a roll-back it undoes the write before, and keeps the entry that was rolled back', async () => {
    const { chip, first, original, journal, interrupt } = await twins();
    await write(chip, imageOf(noise(100)));
    const id = await interrupt(imageOf(noise(9000, 2), 40_000));
    await recover(chip, id, 'roll-back');
    await undo(chip);
    expectBytes(first.contents(), original);
    expect(await journal.get(id)).toBeDefined();
  });
});

test('force does not pick between twins that were cut off alike', async () => {
  const { chip, first, second, use, size, journal, interrupt } = await twins();
  const whole = imageOf(noise(size, 5));
  const unlock = await journal.hold(await interrupt(whole));
  second.preload(noise(size, 4));
  use(second);
  await interrupt(whole);
  await unlock!();
  use(first);
  first.preload(whole[0].data);
  const fault = await faultOf(recoverUnfinished(chip, undefined, 'roll-back', { force: true }));
  expect(fault).toMatchObject({ rivals: [expect.any(String), expect.any(String)] });
});

describe.each(Object.keys(DIVISORS))('after an interrupted write to an %s', (name) => {
  /** The write covers the first quarter. `outside` is a page in the second half. */
  async function cutOff() {
    const bench = await twins(name);
    const { size, first, second, chip, use } = bench;
    const data = noise(size / 4, 5);
    await bench.interrupt(imageOf(data));
    const isHeldUp = async (contents: Uint8Array): Promise<boolean> => {
      second.preload(contents);
      use(second);
      return !(await unfinishedWrites(chip))[0].isOnOtherChip;
    };
    const [halfWritten, finished] = [first.contents(), patched(bench.original, 0, data)];
    return { ...bench, data, halfWritten, finished, isHeldUp, outside: size / 2, page: first.pageBytes };
  }

  test('a twin that is not half written goes free if it has a serial number or a log of its own', async () => {
    const { original, finished, outside, page, isHeldUp } = await cutOff();
    const serial = original.slice(outside, outside + 4).map((byte) => ~byte);
    for (const contents of [original, finished]) {
      for (const own of [serial, noise(6 * page, 8)])
        expect(await isHeldUp(patched(contents, outside, own))).toBe(false);
    }
  });

  test('a half-written chip is held up, whatever its board has written since', async () => {
    const { halfWritten, outside, page, isHeldUp } = await cutOff();
    for (const length of [4, 6 * page])
      expect(await isHeldUp(patched(halfWritten, outside, noise(length, 8)))).toBe(true);
  });

  test('a chip with a page that a damaged command could have left is held up', async () => {
    const { original, finished, data, outside, page, isHeldUp } = await cutOff();
    const sent = data.subarray(0, page);
    const programmedOver = sent.map((byte, at) => byte & original[outside + at]);
    const harms = [new Uint8Array(page).fill(0xff), programmedOver];
    if (name !== 'MX25L4006E') harms.push(sent, noise(page, 9));
    for (const contents of [original, finished]) {
      for (const harm of harms) expect(await isHeldUp(patched(contents, outside, harm))).toBe(true);
    }
  });
});

test('the same write on a chip that has changed since points to a recovery, not to force', async () => {
  const { chip, first, interrupt } = await twins();
  const image = imageOf(noise(9000, 5));
  await interrupt(image);
  first.preload(noise(4, 8), 60_000);
  expect(explainError(await errorOf(write(chip, image)))).toMatchObject({
    code: 'journal-mismatch',
    advice: expect.stringContaining('recovery'),
    allowedBy: undefined,
  });
});

test('a write of the image scope holds up a twin until it is set aside', async () => {
  const { chip, second, use, size, interrupt } = await twins();
  const id = await interrupt(imageOf(noise(1000)), 'image');
  const own = noise(size, 4);
  second.preload(own);
  use(second);
  const image = imageOf(noise(100, 2), 40_000);
  expect(await faultOf(write(chip, image))).toMatchObject({ kind: 'unfinished-job', journalId: id });
  await recover(chip, id, 'set-aside');
  await write(chip, image);
  await undo(chip);
  expectBytes(second.contents(), own);
});

describe.each(['finish', 'roll-back'] as const)('a write to one erase unit is cut off: a %s', (action) => {
  const image = imageOf(noise(1000), 300);

  test('needs force on a twin, if the image scope has seen no more than that unit', async () => {
    const { chip, first, second, use, interrupt, size, original } = await twins();
    await interrupt(image, 'image');
    for (const twin of [noise(size, 4), patched(noise(size, 4), 300, image[0].data)]) {
      second.preload(twin);
      use(second);
      expect((await faultOf(recoverUnfinished(chip, undefined, action))).kind).toBe('journal-mismatch');
      expectBytes(second.contents(), twin);
    }
    use(first);
    await recoverUnfinished(chip, undefined, action);
    expectBytes(first.contents(), action === 'finish' ? patched(original, 300, image[0].data) : original);
  });

  test('needs force on a twin, if both are blank beyond that unit', async () => {
    const { chip, first, second, use, interrupt, size } = await twins();
    first.preload(new Uint8Array(size - 4096).fill(0xff), 4096);
    await interrupt(image);
    second.preload(noise(4096, 4));
    use(second);
    expect((await faultOf(recoverUnfinished(chip, undefined, action))).kind).toBe('journal-mismatch');
  });
});

test("setting aside another chip's write says whose it was", async () => {
  const { chip, second, use, interrupt, size, notices, onNotice } = await twins();
  await interrupt(imageOf(noise(9000)));
  second.preload(noise(size, 4));
  use(second);
  await recoverUnfinished(chip, undefined, 'set-aside', { onNotice });
  expect(notices).toContainEqual({ kind: 'set-aside-elsewhere' });
});

describe('a write that read most pages once, and is cut off before its check', () => {
  const [PROGRAM, ERASE] = [0x02, 0x20];
  const [DATA, AT] = [noise(100), 1000];
  const [BULK, BULK_AT, REST] = [noise(4096, 3), 0x3c000, noise(1536, 6)];
  const NOISY = BULK.map((byte, at) => (at % 256 === 100 ? byte ^ 4 : byte));
  const BLANK = new Uint8Array(BULK.length).fill(0xff);

  /** `seen` is what that read gave for the bulk of the chip's data. */
  async function cutOff(seen = BULK, opcode = PROGRAM) {
    const bench = workbench('MX25L4006E', { divisor: 1, blank: true, link: createPlainProgrammer });
    const { model, wire } = bench;
    model.preload(noise(2048, 2));
    model.preload(REST, 0x1c000);
    const original = patched(model.contents(), BULK_AT, BULK);
    model.preload(seen, BULK_AT);
    const onOldContents = () => {
      model.preload(original);
      wire.inject({ kind: 'clip-off', miso: 'high' }, { opcodes: [opcode] });
    };
    await errorOf(write(await bench.connect(), imageOf(DATA, AT), { onOldContents }));
    wire.clear();
    const [{ id }] = await bench.journal.list();
    return { ...bench, original, id, chip: await bench.connect() };
  }

  test.each([
    ['noise', NOISY],
    ['a read with no answer', BLANK],
    ['a read at a wrong address', patched(BLANK, 0, REST)],
  ])('is still offered to its half-written chip after %s', async (_, seen) => {
    const { chip, model, original, id } = await cutOff(seen);
    expect((await faultOf(write(chip, imageOf(DATA, AT)))).kind).toBe('journal-mismatch');
    await recover(chip, id, 'finish', { force: true });
    expectBytes(model.contents(), patched(original, AT, DATA));
  });

  test('is still offered to a half-erased chip after a read with no answer', async () => {
    const { chip, model, original } = await cutOff(BLANK, ERASE);
    model.preload(original.slice(0, 4096).map((byte) => byte | 0x55));
    expect(await unfinishedWrites(chip)).toMatchObject([{ isOnOtherChip: false }]);
  });

  test('is still offered after noise if it had not yet erased', async () => {
    const { chip } = await cutOff(NOISY, ERASE);
    expect(await unfinishedWrites(chip)).toMatchObject([{ isOnOtherChip: false }]);
  });

  test('does not hold up a twin with a serial number, a log or a program of its own', async () => {
    const { chip, model, original } = await cutOff();
    const halfWritten = model.contents();
    const serial = BULK.slice(0, 4).map((byte) => ~byte);
    for (const contents of [
      patched(original, BULK_AT, serial),
      patched(original, 0x60000, noise(2000, 4)),
      patched(halfWritten, BULK_AT, noise(BULK.length, 5)),
    ]) {
      model.preload(contents);
      expect(await unfinishedWrites(chip)).toMatchObject([{ isOnOtherChip: true }]);
    }
  });
});
