/** How bytes fall into rows. Every page starts a row, so the last row of a 264-byte page is short. */
export class RowLayout {
  private readonly rowsPerPage: number;
  readonly rowCount: number;

  constructor(
    readonly size: number,
    readonly pageSize: number,
    readonly rowBytes: number,
  ) {
    this.rowsPerPage = Math.ceil(pageSize / rowBytes);
    this.rowCount = size === 0 ? 0 : this.rowOf(size - 1) + 1;
  }

  rowOf(offset: number): number {
    const page = Math.floor(offset / this.pageSize);
    return page * this.rowsPerPage + Math.floor((offset % this.pageSize) / this.rowBytes);
  }

  /** `rowCount` starts at the end of the data. */
  startOf(row: number): number {
    const page = Math.floor(row / this.rowsPerPage);
    return Math.min(this.size, page * this.pageSize + (row % this.rowsPerPage) * this.rowBytes);
  }

  /** The byte in the same column, some rows away, or the nearest to it. */
  moveByRows(offset: number, rows: number): number {
    const from = this.rowOf(offset);
    const to = Math.max(0, Math.min(this.rowCount - 1, from + rows));
    return Math.min(this.startOf(to) + offset - this.startOf(from), this.startOf(to + 1) - 1);
  }

  /** Whether a byte is one of those by which a DataFlash page exceeds a power of two. */
  isExtra(offset: number): boolean {
    return offset % this.pageSize >= 2 ** Math.floor(Math.log2(this.pageSize));
  }
}
