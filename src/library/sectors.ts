import type { Protection } from '../chips/protection.ts';
import type { Sector } from './api.ts';

export function publicSectors({ sectors }: Protection, pageBytes: number): Sector[] {
  return sectors.map(({ name, firstPage, pageCount, state }) => ({
    name,
    offset: firstPage * pageBytes,
    length: pageCount * pageBytes,
    // Programs may rely on the set of states, so it never grows.
    ...(state === 'unknown' ? { state: 'indeterminate', unknown: true } : { state }),
  }));
}
