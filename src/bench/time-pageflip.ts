import { openProgrammer } from '../bridge/connect.ts';
import { imageOf } from '../image/index.ts';
import { identify, type Progress, read, write } from '../jobs/index.ts';
import { EmulatedBridge } from '../sim/emulator/bridge.ts';
import { loadFirmware } from '../sim/emulator/firmware-file.ts';
import { checkOutcome, type Setup, SPI_HZ } from './scenarios.ts';

export interface Timing {
  /** Without the undo snapshot. */
  seconds: number;
  snapshotSeconds: number;
}

/** One job with default options. `hostSteps` makes the engine treat the firmware as a plain serprog programmer. */
export async function timePageflip(setup: Setup, hostSteps: boolean): Promise<Timing> {
  const { part, model, wanted, isDump } = setup;
  const pipe = new EmulatedBridge(loadFirmware(), model).openSerial();
  const programmer = await openProgrammer(pipe, { hostSteps });
  const chip = await identify(programmer, { parts: [part] });
  if (chip.info.clockHz !== SPI_HZ) throw new Error(`Tuning chose ${chip.info.clockHz} Hz.`);

  let snapshotMs = 0;
  const onProgress = ({ phase, elapsedMs }: Progress): void => {
    if (phase === 'saving') snapshotMs = elapsedMs;
  };
  const startMs = pipe.nowMs();
  const dump = isDump ? (await read(chip)).data : void (await write(chip, imageOf(wanted), { onProgress }));
  const totalMs = pipe.nowMs() - startMs;
  await programmer.close();

  checkOutcome(setup, dump);
  if (model.violations.length > 0) throw new Error(`A rule was broken: ${model.violations[0].detail}`);
  return { seconds: (totalMs - snapshotMs) / 1000, snapshotSeconds: snapshotMs / 1000 };
}
