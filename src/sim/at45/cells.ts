import type { Noise } from '../noise.ts';

interface WornCell {
  page: number;
  byte: number;
  mask: number;
  stuckAt: 0 | 1;
}

/** The flash array, laid out as a dump. Erase and program return whether every bit obeyed. */
export class Cells {
  bytes: Uint8Array;
  private readonly worn: WornCell[] = [];

  constructor(
    public pageBytes: number,
    readonly pageCount: number,
    private readonly noise: Noise,
  ) {
    this.bytes = new Uint8Array(pageBytes * pageCount).fill(0xff);
  }

  page(page: number): Uint8Array {
    return this.bytes.subarray(page * this.pageBytes, (page + 1) * this.pageBytes);
  }

  preload(bytes: Uint8Array, offset: number): void {
    this.bytes.set(bytes, offset);
    this.applyWear(0, this.pageCount);
  }

  wear(offset: number, mask: number, stuckAt: 0 | 1): void {
    if (!(offset >= 0 && offset < this.bytes.length)) throw new RangeError(`No cell at offset ${offset}.`);
    this.worn.push({
      page: Math.floor(offset / this.pageBytes),
      byte: offset % this.pageBytes,
      mask,
      stuckAt,
    });
    this.applyWear(0, this.pageCount);
  }

  /** A bit stuck at 0 is the chip's fault, not the host's, so it counts as erased. */
  isErased(page: number, byte: number): boolean {
    let value = this.bytes[page * this.pageBytes + byte];
    if (value === 0xff) return true;
    for (const cell of this.worn) if (cell.page === page && cell.byte === byte) value |= cell.mask;
    return value === 0xff;
  }

  erase(page: number): boolean {
    this.bytes.fill(0xff, page * this.pageBytes, (page + 1) * this.pageBytes);
    return this.applyWear(page, 1);
  }

  /** Programming only ever clears bits. */
  program(page: number, data: Uint8Array): boolean {
    const cells = this.page(page);
    for (let byte = 0; byte < cells.length; byte++) cells[byte] &= data[byte];
    return this.applyWear(page, 1);
  }

  eraseAndProgram(page: number, data: Uint8Array): boolean {
    this.page(page).set(data);
    return this.applyWear(page, 1);
  }

  tear(page: number): void {
    this.noise.fill(this.page(page));
    this.applyWear(page, 1);
  }

  /** No source promises that data survives a change of page size, so here none does. */
  resize(pageBytes: number): void {
    if (pageBytes === this.pageBytes) return;
    const used = Array.from({ length: this.pageCount }, (_, page) =>
      this.page(page).some((byte) => byte !== 0xff),
    );
    this.pageBytes = pageBytes;
    this.bytes = new Uint8Array(pageBytes * this.pageCount).fill(0xff);
    used.forEach((isUsed, page) => isUsed && this.tear(page));
  }

  private applyWear(firstPage: number, pageCount: number): boolean {
    let obeyed = true;
    for (const { page, byte, mask, stuckAt } of this.worn) {
      if (page < firstPage || page >= firstPage + pageCount || byte >= this.pageBytes) continue;
      const offset = page * this.pageBytes + byte;
      const value = stuckAt ? this.bytes[offset] | mask : this.bytes[offset] & ~mask;
      obeyed &&= value === this.bytes[offset];
      this.bytes[offset] = value;
    }
    return obeyed;
  }
}
