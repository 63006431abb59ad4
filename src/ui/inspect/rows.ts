// Where each byte of the hex view stands.

/** How bytes fall into rows. Every page starts a row, so the last row of a 264-byte page is short. */
export class RowLayout {
  /** The page, unless that is less than a row, as on a small EEPROM. */
  private readonly blockBytes: number;
  private readonly rowsPerPage: number;
  readonly rowCount: number;

  constructor(
    readonly size: number,
    readonly pageSize: number,
    readonly rowBytes: number,
  ) {
    this.blockBytes = Math.max(pageSize, rowBytes);
    this.rowsPerPage = Math.ceil(this.blockBytes / rowBytes);
    this.rowCount = size === 0 ? 0 : this.rowOf(size - 1) + 1;
  }

  rowOf(offset: number): number {
    const page = Math.floor(offset / this.blockBytes);
    return page * this.rowsPerPage + Math.floor((offset % this.blockBytes) / this.rowBytes);
  }

  /** `rowCount` starts at the end of the data. */
  startOf(row: number): number {
    const page = Math.floor(row / this.rowsPerPage);
    return Math.min(this.size, page * this.blockBytes + (row % this.rowsPerPage) * this.rowBytes);
  }

  /** The byte in the same column, some rows away, or the nearest to it. */
  moveByRows(offset: number, rows: number): number {
    const from = this.rowOf(offset);
    return this.offsetAt(from + rows, offset - this.startOf(from));
  }

  /** The byte in a row and column, or the nearest to it. */
  offsetAt(row: number, column: number): number {
    const nearest = Math.max(0, Math.min(this.rowCount - 1, row));
    return Math.min(this.startOf(nearest) + Math.max(0, column), this.startOf(nearest + 1) - 1);
  }

  /** Whether a byte is one of those by which a DataFlash page exceeds a power of two. */
  isExtra(offset: number): boolean {
    return offset % this.pageSize >= 2 ** Math.floor(Math.log2(this.pageSize));
  }
}

/** The most bytes to a row that fit a width, by the sizes in rows.css. A character is 0.6 em wide. */
export function fitRow(
  widthRem: number,
  addressDigits: number,
  sides: number,
): { rowBytes: number; isNarrow: boolean; hidesOtherText?: boolean } {
  const gaps = 3 * sides - 1;
  const roomy = (bytes: number): number =>
    6.5 + (addressDigits + 2 * (gaps + 1) + 4.15 * bytes * sides) * 0.6 * 0.8125;
  const narrow = (bytes: number): number => 1.25 + (addressDigits + gaps + 3.75 * bytes * sides) * 0.6 * 0.75;
  if (roomy(32) <= widthRem) return { rowBytes: 32, isNarrow: false };
  const rowBytes = [16, 8, 4].find((bytes) => narrow(bytes) <= widthRem);
  if (rowBytes) return { rowBytes, isNarrow: roomy(rowBytes) > widthRem };
  if (sides === 1) return { rowBytes: 4, isNarrow: true };
  // On a phone, the compared side's text and the gap before it give way to more bytes.
  const otherText = (4 + 1) * 0.6 * 0.75;
  return { rowBytes: narrow(4) - otherText <= widthRem ? 4 : 2, isNarrow: true, hidesOtherText: true };
}
