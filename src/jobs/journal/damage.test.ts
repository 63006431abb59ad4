// An entry that has lost several of its stored items gives the right bytes, or names the pages that it cannot give.
import { describe, expect, test } from 'vitest';
import { imageOf } from '../../image/index.ts';
import { type Chip, type Notice, recover, type RecoverOptions, refresh, undo } from '../index.ts';
import { unfinishedWrites, write } from '../index.ts';
import { errorOf, expectBytes, faultOf, noise, patched, PROGRAMS, workbench } from '../testing/workbench.ts';
import { decodeRecord, type EntryRecord } from './record.ts';

const hashes = (pieces: EntryRecord['before']) => pieces.map(({ hash }) => hash);
const prints = ({ summary: { fingerprint } }: EntryRecord) => [fingerprint!.before, fingerprint!.after];

const LOSSES: Record<string, (record: EntryRecord) => string[]> = {
  'new bytes': ({ after }) => hashes(after),
  'its fingerprint and the first new bytes': (record) => [prints(record)[0], record.after[0].hash],
  'its fingerprint and the last new bytes': (record) => [prints(record)[1], record.after.at(-1)!.hash],
  'its fingerprint and all new bytes': (record) => [...prints(record), ...hashes(record.after)],
  'its fingerprint and some old bytes': (record) => [...prints(record), record.before[1].hash],
  'every other item': (record) =>
    [...prints(record), ...hashes(record.before), ...hashes(record.after)].filter((_, at) => at % 2 === 0),
};

async function lose({ journal }: Chip, pick: (record: EntryRecord) => string[]): Promise<string> {
  const [{ id }] = await journal.list();
  for (const hash of pick(decodeRecord((await journal.store.get(`${id}.entry`))!)!))
    await journal.store.remove(`${hash}.data`);
  return id;
}

describe.each(['AT45DB021D', 'MX25L4006E'])('on an %s', (name) => {
  /** Writes half the chip. A cut comes at the 70th program. */
  async function written(isCut: boolean) {
    const bench = workbench(name, { divisor: 4 });
    const data = noise(bench.original.length / 2, 2);
    const writing = write(await bench.connect(), imageOf(data));
    if (isCut) bench.wire.schedule(() => bench.pipe.unplug(), { opcodes: PROGRAMS, frame: 70 });
    await (isCut ? errorOf(writing) : writing);
    return { ...bench, chip: await bench.connect(), finished: patched(bench.original, 0, data) };
  }

  /** Runs the job, and again by force if it refuses. Every page that it does not call lost must then be right. */
  async function expectRightOrNamed(
    { model }: Awaited<ReturnType<typeof written>>,
    goal: Uint8Array,
    job: (options: RecoverOptions) => Promise<unknown>,
  ) {
    const found = model.contents();
    let lost: number[] = [];
    const onNotice = (notice: Notice) => void (notice.kind === 'pages-lost' && (lost = notice.pages));
    for (const force of [false, true]) {
      const running = job({ force, onNotice });
      if (await running.catch(() => false)) {
        const pageOf = (page: number) => found.subarray(page * model.pageBytes, (page + 1) * model.pageBytes);
        const wanted = lost.reduce(
          (bytes, page) => patched(bytes, page * model.pageBytes, pageOf(page)),
          goal,
        );
        expect(force || lost.length === 0, 'a loss needs force').toBe(true);
        return expectBytes(model.contents(), wanted);
      }
      expect((await faultOf(running)).kind).toMatch(/^journal-(failed|mismatch)$/);
      expectBytes(model.contents(), found);
    }
    expect.fail('Not even force wrote the pages that are whole.');
  }

  describe.each(Object.entries(LOSSES))('an entry without %s', (_, pick) => {
    test.each(['finish', 'roll-back'] as const)(
      'still holds up its chip, and is true in a %s',
      async (action) => {
        const bench = await written(true);
        const id = await lose(bench.chip, pick);
        expect(await unfinishedWrites(bench.chip)).toMatchObject([{ id, isOnOtherChip: false }]);
        const goal = action === 'finish' ? bench.finished : bench.original;
        await expectRightOrNamed(bench, goal, (options) => recover(bench.chip, id, action, options));
      },
    );

    test('is true in an undo', async () => {
      const bench = await written(false);
      await lose(bench.chip, pick);
      await expectRightOrNamed(bench, bench.original, (options) => undo(bench.chip, undefined, options));
    });
  });
});

describe('an entry that has lost its fingerprint and all that it wrote to the whole chip', () => {
  const lost = LOSSES['its fingerprint and all new bytes'];

  test.each([true, false])('goes onto a twin only by force (cut off: %s)', async (isCut) => {
    const bench = workbench('MX25L4006E', { divisor: 4 });
    const { connect, original, model } = bench;
    if (isCut) bench.wire.schedule(() => bench.pipe.unplug(), { opcodes: [0x02], frame: 70 });
    await write(await connect(), imageOf(noise(original.length, 2))).catch(() => undefined);
    const chip = await connect();
    const id = await lose(chip, lost);
    const twin = noise(original.length, 3);
    model.preload(twin);
    expect((await faultOf(isCut ? recover(chip, id, 'roll-back') : undo(chip))).kind).toBe(
      'journal-mismatch',
    );
    expectBytes(model.contents(), twin);
  });

  test("is not passed over for a twin's whole one", async () => {
    const { connect, original, model } = workbench('MX25L4006E', { divisor: 4 });
    const [chip, image] = [await connect(), imageOf(noise(original.length, 2))];
    await write(chip, image);
    model.preload(noise(original.length, 3));
    await write(chip, image);
    await lose(chip, lost);
    expect(await faultOf(undo(chip, undefined, { force: true }))).toMatchObject({ rivals: { length: 2 } });
  });
});

test('a refresh whose entry is damaged is finished on all of its pages', async () => {
  const bench = workbench('AT45DB021D', { divisor: 4 });
  const refreshing = refresh(await bench.connect(), 'all');
  bench.wire.schedule(() => bench.pipe.unplug(), { opcodes: [0x58], frame: 3 });
  await errorOf(refreshing);
  const chip = await bench.connect();
  const id = await lose(chip, ({ after }) => [after.at(-1)!.hash]);
  let rewrites = 0;
  bench.wire.onFrame = (opcode) => void (opcode === 0x58 && rewrites++);
  await recover(chip, id, 'finish');
  expect(rewrites).toBe(bench.model.pageCount);
});
