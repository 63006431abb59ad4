/** A chip as a dump sees it: its pages end to end. */
export interface Geometry {
  pageBytes: number;
  pageCount: number;
}

export interface PageRange {
  firstPage: number;
  pageCount: number;
}

export interface Sector extends PageRange {
  /** As the datasheet has it: `0a`, `0b`, `1`, and so on. */
  name: string;
}

export function sizeOf({ pageBytes, pageCount }: Geometry): number {
  return pageBytes * pageCount;
}
