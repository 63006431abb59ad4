// One write in a process of its own, from a cold start. Arguments: the part, the size factor, and `time` or `memory`.
import { findPart } from '../chips/parts.ts';
import { imageOf } from '../image/index.ts';
import { identify, type Phase, type Progress, write } from '../jobs/index.ts';
import { InstantProgrammer } from './instant-programmer.ts';
import { noise, SPI_HZ } from './scenarios.ts';

export interface HostSample {
  imageBytes: number;
  /** Planning and encoding: everything but the undo snapshot. */
  seconds: number;
  snapshotSeconds: number;
  peakBytes: number;
}

const SAMPLES_PER_PHASE = 4;

function liveBytes(): number {
  // The second collection waits for the buffers that the first one freed.
  globalThis.gc?.();
  globalThis.gc?.();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

const [name, factor, what] = process.argv.slice(2);
const real = findPart(name);
if (real?.family !== 'at45') throw new Error(`${name} is no DataFlash.`);
const part = { ...real, pageCount: real.pageCount * Number(factor) };

const baselineBytes = liveBytes();
const image = noise(part.pageCount * part.pageBytes.standard, 1);
const programmer = new InstantProgrammer(part, image);
const chip = await identify(programmer, { parts: [part], clockHz: SPI_HZ });

let peakBytes = 0;
let savingMs = 0;
let mark: { phase?: Phase; step?: number } = {};
function onProgress({ phase, doneBytes, totalBytes, elapsedMs }: Progress): void {
  if (phase === 'saving') savingMs = elapsedMs;
  if (what !== 'memory') return;
  const step = Math.floor((doneBytes / totalBytes) * SAMPLES_PER_PHASE);
  if (phase !== mark.phase || step !== mark.step)
    peakBytes = Math.max(peakBytes, liveBytes() - baselineBytes);
  mark = { phase, step };
}

const startMs = performance.now();
await write(chip, imageOf(image), { onProgress });
const seconds = (performance.now() - startMs - programmer.answeringMs - savingMs) / 1000;
if (programmer.encodedBytes < image.length) throw new Error('The image was not encoded.');
const sample: HostSample = { imageBytes: image.length, seconds, snapshotSeconds: savingMs / 1000, peakBytes };
console.log(JSON.stringify(sample));
