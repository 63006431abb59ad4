// The harm that docs/reliability.md lists as a limit. Each kind passes only if the chip shows it.
import assert from 'node:assert/strict';
import { isFault, Journal } from '../index.ts';
import { Target } from '../write/target.ts';
import type { Bench, Launch } from './campaign-bench.ts';
import { firstDifference, withImage } from './campaign-data.ts';
import type { Mishaps } from './campaign-mishaps.ts';
import type { Outcome } from './campaign-scenario.ts';
import type { Work } from './campaign-work.ts';

export class KnownHarm {
  constructor(
    private readonly bench: Bench,
    private readonly work: Work,
    private readonly mishaps: Mishaps,
    private readonly before: Uint8Array,
  ) {}

  /** Undefined if the attempt did no such harm. */
  outcomeOf(launch: Launch, error: unknown): Outcome | undefined {
    if (this.isReportedLoss(error)) return 'loss reported, quick snapshot';
    if (this.isReportedHarm(error)) return 'harm reported, processor not held in reset';
    if (this.isReportedDoubt(error)) return 'pages in doubt named, old bytes in the journal';
    return this.harmBeyondScope(launch, error);
  }

  /** The job says that pages of which it has no copy were hit, and they were. */
  isReportedLoss(error: unknown): boolean {
    const isReported =
      isFault(error, 'collateral') || (isFault(error, 'journal-mismatch') && !error.fault.pages);
    if (this.work.kind !== 'quick-write' || !isReported) return false;
    const saved = withImage(this.bench.model.contents(), this.bench.unfinished[0]?.before ?? []);
    assert.notEqual(
      firstDifference(saved, this.before),
      undefined,
      'a loss was reported where there is none',
    );
    return true;
  }

  /** Pages that were read once were hit. The job names them, and leaves it to the user to put their copy back. */
  private isReportedDoubt(error: unknown): boolean {
    if (!isFault(error, 'collateral') || !error.fault.mayBeMisread) return false;
    const { model, unfinished } = this.bench;
    const contents = model.contents();
    const pageOf = (bytes: Uint8Array, page: number) =>
      bytes.subarray(page * model.pageBytes).slice(0, model.pageBytes);
    const wasHit = (page: number) =>
      firstDifference(pageOf(contents, page), pageOf(this.before, page)) !== undefined;
    const saved = withImage(contents, unfinished[0]?.before ?? []);
    return error.fault.pages.some(wasHit) && firstDifference(saved, this.before) === undefined;
  }

  /** A recovery left only the pages that it named wrong, and the journal still has their old bytes. */
  async isKeptDoubt({ notices }: Launch, goal: Uint8Array): Promise<boolean> {
    const { model, disk } = this.bench;
    const doubt = notices.find((notice) => notice.kind === 'pages-in-doubt');
    if (!doubt || firstDifference(model.contents(), goal) === undefined) return false;
    const journal = new Journal(disk);
    const { id } = (await journal.list()).find(({ readOnce }) => readOnce)!;
    const kept = new Target(model, (await journal.get(id))!.before).imageOf(doubt.pages);
    return firstDifference(withImage(model.contents(), kept), goal) === undefined;
  }

  /** A garbled command changed what no journal had saved, and the job says that one may have. */
  private isReportedHarm(error: unknown): boolean {
    if (!isFault(error, 'bus-disturbed') || !error.fault.mayHaveChanged) return false;
    const { model, unfinished } = this.bench;
    const recoverable = withImage(model.contents(), unfinished[0]?.before ?? []);
    return firstDifference(recoverable, this.before) !== undefined;
  }

  /** A garbled command changed a page that the write was told to leave unsaved. If it met trouble, it must warn. */
  private harmBeyondScope({ host, notices }: Launch, error: unknown): Outcome | undefined {
    const { scope } = this.work;
    if (!scope || firstDifference(withImage(this.bench.model.contents(), scope), this.before) === undefined)
      return undefined;
    const heard = (wanted: string) => notices.some(({ kind }) => kind === wanted);
    if (heard('trouble-beyond-scope') || (isFault(error, 'bus-disturbed') && error.fault.mayHaveChanged))
      return 'harm beyond the image scope, warned of';
    const wasGarbled = this.mishaps.has('flip', 'clock-limit', 'clip-off', 'board-processor');
    return wasGarbled && (host.isDead || !heard('retried'))
      ? 'harm beyond the image scope, unseen'
      : undefined;
  }
}
