import { imageEnd, type Image, type Segment } from '../../image/image.ts';

export type Direction = 1 | -1;

/** In a window, an address that the document has no byte for. */
export const GAP = -1;

export interface Differences {
  commonBytes: number;
  bytes: number;
  pages: number;
}

/** A stretch that two documents both cover. */
interface Overlap extends Segment {
  other: Uint8Array;
}

/** The nearest address beyond `from` that passes, going once round. */
function findIn<Span extends Segment>(
  spans: readonly Span[],
  from: number,
  direction: Direction,
  passes: (span: Span, index: number) => boolean,
): number | undefined {
  const ordered = direction === 1 ? spans : spans.toReversed();
  for (const start of [from + direction, -direction * Infinity]) {
    for (const span of ordered) {
      const last = span.data.length - 1;
      let index = direction === 1 ? Math.max(0, start - span.address) : Math.min(last, start - span.address);
      for (; index >= 0 && index <= last; index += direction)
        if (passes(span, index)) return span.address + index;
    }
  }
  return undefined;
}

/** What the hex view shows: a sparse image that can be searched, compared and edited in place. */
export class HexDocument {
  /** The old value of each byte that was edited. */
  private readonly originals = new Map<number, number>();

  constructor(readonly image: Image) {}

  get size(): number {
    return imageEnd(this.image);
  }

  get editedBytes(): number {
    return this.originals.size;
  }

  window(start: number, end: number): Int16Array {
    const bytes = new Int16Array(end - start).fill(GAP);
    for (const { address, data } of this.image) {
      if (address >= end || address + data.length <= start) continue;
      bytes.set(data.subarray(Math.max(0, start - address), end - address), Math.max(0, address - start));
    }
    return bytes;
  }

  editedIn(start: number, end: number): number[] {
    return [...this.originals.keys()].filter((offset) => offset >= start && offset < end);
  }

  /** A gap stays a gap. */
  setByte(offset: number, value: number): void {
    const segment = this.image.findLast(({ address }) => address <= offset);
    if (!segment || offset >= segment.address + segment.data.length) return;
    const original = this.originals.get(offset) ?? segment.data[offset - segment.address];
    segment.data[offset - segment.address] = value;
    if (value === original) this.originals.delete(offset);
    else this.originals.set(offset, original);
  }

  discardEdits(): void {
    for (const [offset, original] of this.originals) this.setByte(offset, original);
  }

  /** Takes the edited bytes as the new originals. */
  acceptEdits(): void {
    this.originals.clear();
  }

  /** Only the bytes that were changed. */
  edits(): Image {
    const offsets = [...this.originals.keys()].sort((a, b) => a - b);
    return offsets.map((address) => ({ address, data: Uint8Array.from(this.window(address, address + 1)) }));
  }

  find(pattern: Uint8Array, from: number, direction: Direction): number | undefined {
    return findIn(this.image, from, direction, ({ data }, index) => {
      return data[index] === pattern[0] && pattern.every((byte, at) => data[index + at] === byte);
    });
  }

  findDifference(other: HexDocument, from: number, direction: Direction): number | undefined {
    // Steps from one run of differing bytes to the next, not through each byte of a run.
    return findIn(this.overlaps(other), from, direction, (span, index) => {
      return span.data[index] !== span.other[index] && span.data[index - 1] === span.other[index - 1];
    });
  }

  differences(other: HexDocument, pageSize: number): Differences {
    const found = { commonBytes: 0, bytes: 0, pages: 0 };
    let countedUpTo = 0;
    for (const { address, data, other: otherData } of this.overlaps(other)) {
      found.commonBytes += data.length;
      for (let index = 0; index < data.length; index++) {
        if (data[index] === otherData[index]) continue;
        found.bytes++;
        if (address + index < countedUpTo) continue;
        found.pages++;
        countedUpTo = (Math.floor((address + index) / pageSize) + 1) * pageSize;
      }
    }
    return found;
  }

  private overlaps(other: HexDocument): Overlap[] {
    const found: Overlap[] = [];
    for (let mine = 0, theirs = 0; mine < this.image.length && theirs < other.image.length;) {
      const [a, b] = [this.image[mine], other.image[theirs]];
      const address = Math.max(a.address, b.address);
      const end = Math.min(imageEnd([a]), imageEnd([b]));
      const cut = (segment: Segment): Uint8Array =>
        segment.data.subarray(address - segment.address, end - segment.address);
      if (address < end) found.push({ address, data: cut(a), other: cut(b) });
      if (imageEnd([a]) === end) mine++;
      else theirs++;
    }
    return found;
  }
}
