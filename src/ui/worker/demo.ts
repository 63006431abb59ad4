// Loaded only when the simulated chip is asked for.
import type { Pipe } from '../../bridge/pipe.ts';
import { MemoryJournal, type Journal } from '../../jobs/index.ts';
import { createChipModel } from '../../sim/models.ts';
import { Noise } from '../../sim/noise.ts';
import { createSoftwareBridge } from '../../sim/programmers/software-bridge.ts';
import { pacePipe } from '../../sim/simulation.ts';

export interface Demo {
  pipe: Pipe;
  journal: Journal;
  powerCycle(): void;
  sampleImage(): Uint8Array;
}

/** Two versions share their boot code and their tables, so that a preview has something to skip. */
function madeUpFirmware(chipBytes: number, version: 1 | 2): Uint8Array {
  const unit = Math.min(chipBytes, 4_325_376) / 64;
  const at = (units: number): number => Math.floor(units * unit);
  const bytes = new Noise(0).fill(new Uint8Array(at(version === 1 ? 15 : 20)));
  new Noise(version).fill(bytes.subarray(at(2.5), at(9)));
  bytes.set(
    new TextEncoder().encode(`Pageflip sample firmware, version ${version}. Made-up bytes follow.\0`),
  );
  return bytes;
}

export function startDemo(part: string): Demo {
  const model = createChipModel(part, { serial: crypto.getRandomValues(new Uint16Array(1))[0] });
  const chipBytes = (): number => model.pageBytes * model.pageCount;
  model.preload(madeUpFirmware(chipBytes(), 1));
  const pipe = createSoftwareBridge(model);
  return {
    // At a real chip's pace, so that it can be watched and the estimates hold.
    pipe: pacePipe(pipe, { speed: 1 }),
    // The simulated chip is gone after a reload, so its journal must be too.
    journal: new MemoryJournal(),
    powerCycle: () => model.powerCycle(),
    sampleImage: () => madeUpFirmware(chipBytes(), 2),
  };
}
