import { expect, test } from 'vitest';
import { imageOf } from '../image/index.ts';
import { EmulatedBridge } from '../sim/emulator/bridge.ts';
import { loadFirmware } from '../sim/emulator/firmware-file.ts';
import { read, write } from './index.ts';
import { expectBytes, noise, patched, workbench } from './testing/workbench.ts';

test.each([
  ['AT45DB321D', 528, 'serial'],
  ['AT45DB321D', 512, 'serial'],
  ['AT45DB321E', 528, 'serial'],
  ['AT45DB021D', 264, 'serial'],
  ['AT45DB642', 1056, 'serial'],
  ['AT45DB642', 1056, 'parallel'],
  ['AT25DF321', 256, 'serial'],
] as const)(
  '%s with %i-byte pages is written and read through the firmware, on its %s port',
  async (name, pageBytes, bus) => {
    const link = (device) => new EmulatedBridge(loadFirmware(), device).openSerial();
    const bench = workbench(name, { pageBytes, link, divisor: name === 'AT25DF321' ? 16 : 128 });
    const chip = await bench.connect({ bus });
    const data = noise(12_000);
    expect((await write(chip, imageOf(data, 777))).retries).toBe(0);
    const wanted = patched(bench.original, 777, data);
    expectBytes(bench.model.contents(), wanted);
    expectBytes((await read(chip, { length: 15_000 })).data, wanted.subarray(0, 15_000));
    expect(bench.pipe.pinsDriven).toBe(false);
  },
);
