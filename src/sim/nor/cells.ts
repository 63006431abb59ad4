/** The array, with its worn cells and what a power cut does to an operation under way. */
export class Cells {
  readonly bytes: Uint8Array;
  private readonly worn = new Map<number, { low: number; high: number }>();
  private last = { start: 0, before: new Uint8Array() };

  constructor(sizeBytes: number) {
    this.bytes = new Uint8Array(sizeBytes).fill(0xff);
  }

  /** Reads on past the last byte to the first. */
  copyInto(target: Uint8Array, address: number): void {
    for (let done = 0; done < target.length;) {
      const start = (address + done) % this.bytes.length;
      const run = this.bytes.subarray(start, start + target.length - done);
      target.set(run, done);
      done += run.length;
    }
  }

  preload(bytes: Uint8Array, offset: number): void {
    this.bytes.set(bytes, offset);
    this.applyWear(offset, offset + bytes.length);
  }

  wear(offset: number, mask: number, stuckAt: 0 | 1): void {
    const cell = this.worn.get(offset) ?? { low: 0, high: 0 };
    cell[stuckAt ? 'high' : 'low'] |= mask;
    this.worn.set(offset, cell);
    this.applyWear(offset, offset + 1);
  }

  /** The first byte that `data` would program a second time. A worn cell is not the host's doing. */
  firstUsed(start: number, data: Uint8Array): number | undefined {
    for (let index = 0; index < data.length; index++) {
      const offset = start + index;
      if (data[index] !== 0xff && this.bytes[offset] !== 0xff && !this.worn.has(offset)) return offset;
    }
    return undefined;
  }

  /** Returns whether a worn cell spoiled it. */
  program(start: number, data: Uint8Array): boolean {
    this.remember(start, start + data.length);
    for (let index = 0; index < data.length; index++) this.bytes[start + index] &= data[index];
    return this.applyWear(start, start + data.length);
  }

  /** Returns whether a worn cell spoiled it. */
  erase(start: number, end: number): boolean {
    this.remember(start, end);
    this.bytes.fill(0xff, start, end);
    return this.applyWear(start, end);
  }

  forgetLast(): void {
    this.remember(0, 0);
  }

  /** Leaves about half of the bits that the last operation changed as they were. */
  tearLast(): void {
    const { start, before } = this.last;
    for (let index = 0; index < before.length; index++) {
      const unfinished = Math.imul(start + index + 1, 0x9e3779b1) >>> 24;
      this.bytes[start + index] = (this.bytes[start + index] & ~unfinished) | (before[index] & unfinished);
    }
    this.forgetLast();
  }

  private remember(start: number, end: number): void {
    this.last = { start, before: this.bytes.slice(start, end) };
  }

  private applyWear(start: number, end: number): boolean {
    let changed = false;
    for (const [offset, { low, high }] of this.worn) {
      if (offset < start || offset >= end) continue;
      const stuck = (this.bytes[offset] | high) & ~low;
      changed ||= stuck !== this.bytes[offset];
      this.bytes[offset] = stuck;
    }
    return changed;
  }
}
