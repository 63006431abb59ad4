import { expect, test } from 'vitest';
import { read, verify, write } from '../index.ts';
import { expectBytes, faultOf, noise, patched, workbench } from '../testing/workbench.ts';
import { createChipModel } from '../../sim/models.ts';

/** Both passes over the first frame lose the same bit, amid noise that spoils other pages in one pass only. */
async function noisy() {
  const bench = workbench('AT45DB321D', { divisor: 128 });
  const chip = await bench.connect();
  const flip = (frame: number, page: number) =>
    bench.wire.inject(
      { kind: 'flip', line: 'miso', bit: 0 },
      { opcodes: [0x0b], frame, byte: 5 + page * 528 },
    );
  for (const page of [0, 1, 2, 3, 4, 5]) flip(0, page);
  flip(1, 0);
  return { bench, chip };
}

test('amid noise, two passes that are wrong alike do not make a verified dump', async () => {
  const { bench, chip } = await noisy();
  expectBytes((await read(chip)).data, bench.original);
  expect(bench.wire.struck).toHaveLength(7);
});

test('nor a snapshot from which a write would "repair" a good page', async () => {
  const { bench, chip } = await noisy();
  await write(chip, [{ address: 20 * 528, data: noise(528) }]);
  expectBytes(bench.model.contents(), patched(bench.original, 20 * 528, noise(528)));
  expect(bench.wire.struck).toHaveLength(7);
});

test('a twin that is swapped in during a verify is not passed on what the first chip held', async () => {
  const { connect, wire, part, original } = workbench('AT25DF321');
  const chip = await connect();
  const twin = createChipModel(part);
  twin.preload(patched(original, 0, Uint8Array.of(~original[0])));
  wire.inject({ kind: 'clip-off', miso: 'high', forNs: 20e6 }, { opcodes: [0x0b], frame: 2, byte: 100 });
  const onNotice = () => void (wire.chip === twin || wire.inject({ kind: 'swap', chip: twin }));
  const fault = await faultOf(verify(chip, [{ address: 0, data: original }], { onNotice }));
  expect(fault).toMatchObject({ kind: 'mismatch', offset: 0 });
});
