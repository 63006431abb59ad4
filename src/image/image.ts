export interface Segment {
  /** A byte offset in a dump. */
  address: number;
  data: Uint8Array;
}

/** Sparse contents: segments in address order, none empty and none overlapping. Gaps are left alone. */
export type Image = readonly Segment[];
