import { findPart, type Part } from '../chips/parts.ts';
import type { ChipModel } from '../sim/device.ts';
import { createChipModel, scalePart } from '../sim/models.ts';
import { Noise } from '../sim/noise.ts';

export const SPI_HZ = 31_250_000;
const USB_BYTES_PER_SECOND = 1e6;

type Work = 'rewrite all' | 'write a blank chip' | '1 page in 100 changed' | 'dump' | 'dump, 90% blank';

interface Size {
  pages: number;
  bytes: number;
  changedPages: number;
  /** Seconds to shift one page, and the whole chip, over SPI. */
  load: number;
  pass: number;
  /** 1 at full size. */
  share: number;
}

export interface Scenario {
  partName: string;
  work: Work;
  /** The most that the time may be, as a multiple of the floor. */
  target: number;
  floorSeconds(size: Size): number;
}

// The floors take their times straight from the datasheets, so a planner that chooses badly cannot move them.
export const SCENARIOS: readonly Scenario[] = [
  {
    partName: 'AT45DB321D',
    work: 'rewrite all',
    target: 1.03,
    floorSeconds: ({ pages, pass }) => (pages / 8) * 0.045 + pages * 0.0032 + 2 * pass,
  },
  {
    partName: 'AT45DB321D',
    work: 'write a blank chip',
    target: 1.05,
    floorSeconds: ({ pages, pass }) => pages * 0.0032 + 2 * pass,
  },
  {
    partName: 'AT45DB321D',
    work: '1 page in 100 changed',
    target: 1.1,
    floorSeconds: ({ changedPages, pass }) => changedPages * 0.0172 + 2 * pass,
  },
  {
    partName: 'AT45DB321D',
    work: 'dump',
    target: 1.08,
    floorSeconds: ({ bytes }) => bytes / USB_BYTES_PER_SECOND,
  },
  { partName: 'AT45DB321D', work: 'dump, 90% blank', target: 1.2, floorSeconds: ({ pass }) => 2 * pass },
  {
    partName: 'AT45DB021D',
    work: 'rewrite all',
    target: 1.06,
    floorSeconds: ({ pages, load, pass }) => (pages / 8) * 0.015 + pages * (0.0022 + load) + 2 * pass,
  },
  {
    partName: 'AT25DF321',
    work: 'rewrite all',
    target: 1.04,
    floorSeconds: ({ pages, load, pass, share }) => 36 * share + pages * (0.0015 + load) + 2 * pass,
  },
  {
    partName: 'AT25DF321',
    work: 'write a blank chip',
    target: 1.05,
    floorSeconds: ({ pages, load, pass }) => pages * (0.0015 + load) + 2 * pass,
  },
  {
    partName: 'AT25DF321',
    work: '1 page in 100 changed',
    target: 1.05,
    floorSeconds: ({ changedPages, load, pass }) => changedPages * (0.05 + 16 * (0.0015 + load)) + 2 * pass,
  },
];

export interface Setup {
  part: Part;
  model: ChipModel;
  /** What the chip, and a dump, must hold at the end. */
  wanted: Uint8Array;
  isDump: boolean;
  floorSeconds: number;
}

export function noise(length: number, seed: number): Uint8Array {
  const source = new Noise(seed);
  const bytes = new Uint8Array(length);
  for (let index = 0; index < length; index++) bytes[index] = source.byte();
  return bytes;
}

/** A fresh chip, the same each time it is asked for. */
export function setUp({ partName, work, floorSeconds }: Scenario, divisor: number): Setup {
  const whole = findPart(partName);
  if (!whole) throw new Error(`There is no part named ${partName}.`);
  const part = divisor === 1 ? whole : scalePart(whole, divisor);
  const model = createChipModel(part);
  const { pageBytes, pageCount: pages } = model;
  const bytes = pageBytes * pages;
  const changedPages = Math.ceil(pages / 100);
  if (work !== 'write a blank chip')
    model.preload(noise(work === 'dump, 90% blank' ? Math.round(bytes / 10) : bytes, 1));

  const isDump = work.startsWith('dump');
  const wanted = isDump || work === '1 page in 100 changed' ? model.contents() : noise(bytes, 2);
  if (work === '1 page in 100 changed') {
    for (let page = 0; page < pages; page += 100) wanted.set(noise(pageBytes, 3 + page), page * pageBytes);
  }
  const size = {
    pages,
    bytes,
    changedPages,
    load: (pageBytes * 8) / SPI_HZ,
    pass: (bytes * 8) / SPI_HZ,
    share: 1 / divisor,
  };
  return { part, model, wanted, isDump, floorSeconds: floorSeconds(size) };
}

/** A time counts only for a run that ended with the right bytes. */
export function checkOutcome({ model, wanted }: Setup, dump: Uint8Array = wanted): void {
  if (Buffer.compare(model.contents(), wanted) !== 0)
    throw new Error('The chip does not hold the right bytes.');
  if (Buffer.compare(dump, wanted) !== 0) throw new Error('The dump is wrong.');
}
