/** Prints Markdown tables row by row, as each figure comes in, and keeps the targets that were missed. */
export class Report {
  readonly misses: string[] = [];
  private widths: number[] = [];

  table(title: string, firstWidth: number, ...headings: string[]): void {
    this.widths = headings.map((heading, column) => Math.max(heading.length, column === 0 ? firstWidth : 7));
    console.log(`\n${title}\n`);
    this.row(...headings);
    this.row(...this.widths.map((width) => '-'.repeat(width)));
  }

  row(...cells: string[]): void {
    const padded = this.widths.map((width, column) =>
      (cells[column] ?? '')[column === 0 ? 'padEnd' : 'padStart'](width),
    );
    console.log(`| ${padded.join(' | ')} |`);
  }

  verdict(what: string, isMet: boolean): string {
    if (!isMet) this.misses.push(what);
    return isMet ? 'met' : 'MISSED';
  }
}
