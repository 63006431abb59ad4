import { DATAFLASH_PARTS } from './at45-parts.ts';
import type { NorPart } from './nor/part.ts';
import { NOR_PARTS } from './nor/parts.ts';
import type { DataFlashPart } from './part.ts';

export type Part = DataFlashPart | NorPart;

export const PARTS: readonly Part[] = [...DATAFLASH_PARTS, ...NOR_PARTS];

export function findPart(name: string, parts: readonly Part[] = PARTS): Part | undefined {
  const matches = (known: string): boolean => known.toLowerCase() === name.trim().toLowerCase();
  return parts.find((part) => matches(part.name)) ?? parts.find((part) => part.aliases?.some(matches));
}

/** The bridge drives 3.3 V, which such a part does not survive without a level shifter. */
export function isLowVoltage(part: Part): boolean {
  return part.supplyVolts.max < 3.3;
}
