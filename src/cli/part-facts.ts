import type { Evidence } from '../chips/part.ts';
import type { Part } from '../chips/parts.ts';

export const KNOWN_FROM: Record<Evidence, string> = {
  datasheet: 'its datasheet',
  'cross-checked': 'cross-checked tables',
  sfdp: 'its SFDP table alone',
  'by-hand': 'the size you gave; it can only be read',
};

/** As it leaves the factory, then the binary page size if it has one. */
export function pageSizesOf({ pageBytes }: Part): [number] | [number, number] {
  if (typeof pageBytes === 'number') return [pageBytes];
  return pageBytes.binary ? [pageBytes.standard, pageBytes.binary] : [pageBytes.standard];
}
