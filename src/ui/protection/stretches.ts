import type { ProtectedSector, SectorState } from '../../chips/protection.ts';

/** Neighbouring sectors that are alike now, and will be after the pending change. */
export interface Stretch {
  firstPage: number;
  pageCount: number;
  state: SectorState;
  listed: boolean;
  ticked: boolean;
}

export function stretchesOf(
  sectors: readonly ProtectedSector[],
  tickedNames: ReadonlySet<string>,
): Stretch[] {
  const stretches: Stretch[] = [];
  for (const { name, firstPage, pageCount, state, listed } of sectors) {
    const ticked = tickedNames.has(name);
    const last = stretches.at(-1);
    if (last?.state === state && last.listed === listed && last.ticked === ticked)
      last.pageCount += pageCount;
    else stretches.push({ firstPage, pageCount, state, listed, ticked });
  }
  return stretches;
}
