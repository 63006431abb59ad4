export interface Dump {
  data: Uint8Array;
  pageSize: number;
}

export interface Comparison {
  identical: boolean;
  /** If not, bytes are still compared at equal dump offsets, and pages are those of the first dump. */
  sameGeometry: boolean;
  /** Counts the bytes that only the longer dump has. */
  differingBytes: number;
  differingPages: number[];
  firstOffset?: number;
}

export function compareDumps(first: Dump, second: Dump): Comparison {
  const { data: a, pageSize } = first;
  const { data: b } = second;
  const commonBytes = Math.min(a.length, b.length);
  const totalBytes = Math.max(a.length, b.length);
  const differingPages: number[] = [];
  let differingBytes = 0;
  let firstOffset: number | undefined;
  for (let start = 0; start < totalBytes; start += pageSize) {
    const countBefore = differingBytes;
    const end = Math.min(start + pageSize, totalBytes);
    for (let offset = start; offset < end; offset++) {
      if (offset < commonBytes && a[offset] === b[offset]) continue;
      firstOffset ??= offset;
      differingBytes++;
    }
    if (differingBytes > countBefore) differingPages.push(start / pageSize);
  }
  const sameGeometry = pageSize === second.pageSize && a.length === b.length;
  return { identical: differingBytes === 0, sameGeometry, differingBytes, differingPages, firstOffset };
}
