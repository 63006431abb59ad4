// What a write knows: the chip as it was found, and as it must end up.
import { isInTheWay, type Protection } from '../../chips/protection.ts';
import { FaultError } from '../../drivers/fault.ts';
import { PageCopies, type PageDigests } from '../read/page-digests.ts';
import { rereadDigests, scanChip, scanPages, widenDoubt } from '../read/scan.ts';
import type { Phase } from '../run/events.ts';
import type { Job } from '../run/job.ts';
import { costsOf } from './costs.ts';
import { PAGE, type Plan, planWrite } from './plan.ts';
import { Meter } from '../run/progress-meter.ts';
import type { FirstPass } from './first-pass.ts';
import type { Target } from './target.ts';

/** A lost contact that reads as this many bytes of FFh or 00h could hide what the board has written there since. */
const IDLE_RUN_BYTES = 4;

function hasIdleRun(data: Uint8Array): boolean {
  for (let at = 0, run = 0; at < data.length; at++) {
    const isIdle = data[at] === 0xff || data[at] === 0;
    run = !isIdle ? 0 : run > 0 && data[at] === data[at - 1] ? run + 1 : 1;
    if (run === IDLE_RUN_BYTES) return true;
  }
  return false;
}

export class Snapshot {
  /** The pages in the write's scope. All others are unknown in `before` and in `wanted`. */
  readonly pages: readonly number[];
  readonly before: PageDigests;
  /** The pages read or found so far. `saveOldContents` confirms them. */
  readonly copies: PageCopies;
  /** Pages whose copy rests on a single read, until the closing check is the second. */
  readOnce = new Set<number>();
  /** The digests that the closing check must find. */
  wanted: PageDigests;
  /** A write has begun from it, so it no longer describes the chip. */
  isSpent = false;
  /** Two passes have disagreed, so no page is taken on the word of one. */
  private hasDisputes = false;
  private readonly firstRead?: 'once' | 'twice';

  private constructor(
    readonly target: Target,
    { pages, scan, read }: FirstPass,
  ) {
    this.pages = pages;
    this.before = this.wanted = scan;
    this.copies = read?.copies ?? new PageCopies(target.geometry);
    this.firstRead = read?.times;
  }

  /** Starts from a first pass, and reads the pages that the target covers only in part. */
  static async take(job: Job, target: Target, pass: FirstPass): Promise<Snapshot> {
    const snapshot = new Snapshot(target, pass);
    await snapshot.save(
      job,
      target.pages().filter((page) => !target.coversWholly(page)),
    );
    snapshot.wanted = target.digestsOver(pass.scan, snapshot.copies);
    return snapshot;
  }

  get isWholeChip(): boolean {
    return this.pages.length === this.before.geometry.pageCount;
  }

  wantedData(page: number): Uint8Array {
    return this.target.pageData(page, this.copies);
  }

  canProvide(page: number): boolean {
    return this.target.coversWholly(page) || this.copies.has(page);
  }

  wrongPages(found: PageDigests): number[] {
    return this.pages.filter((page) => !found.agrees(page, this.wanted));
  }

  /**
   * Reads pages and checks them against the scan. Returns those on which the scan was out of date. A page that never
   * reads the same way twice is an error, unless `expendable` covers it whole.
   */
  async save(job: Job, pages: readonly number[], phase?: Phase, expendable?: Target): Promise<number[]> {
    await scanPages(job, pages, { copies: this.copies }, phase);
    return this.correct(
      job,
      pages,
      (page) => this.before.matchesData(page, this.copies.get(page)),
      expendable,
    );
  }

  /**
   * The same for every page in scope, reading only those of which there is no copy. `isFresh` says that the first pass
   * was made in this job and met no trouble. Otherwise every copy is checked by a second scan.
   */
  async saveAll(
    job: Job,
    atRisk: readonly number[],
    isFresh: boolean,
    expendable?: Target,
  ): Promise<number[]> {
    const { before, copies, pages, firstRead, target } = this;
    // Some chips pair two of our pages into one (the S25FL512S, by ST's driver for it), so a shifted program can spill.
    const isAtRisk = new Set(atRisk.flatMap((page) => [page, page ^ 1]));
    // A long write has many commands that could go astray, and beside it a third pass costs little. A stray piece of
    // a page can change so few bits that the closing check would take it for a misread.
    const needsTwoReads = atRisk.length > pages.length / 2 || job.driver.canStrayInPart === true;
    const isSparing = isFresh && !this.hasDisputes && !(firstRead === 'once' && needsTwoReads);
    const isUnwitnessed = (page: number): boolean => firstRead === 'once' && target.coveredBytes(page) === 0;
    const needsScan = (page: number): boolean => {
      if (!isSparing) return true;
      if (firstRead === 'twice') return false;
      return isAtRisk.has(page) || (!isUnwitnessed(page) && hasIdleRun(copies.get(page)));
    };
    const unread = pages.filter((page) => !copies.has(page));
    const rescanned = pages.filter((page) => copies.has(page) && needsScan(page));
    const bytes = (unread.length + rescanned.length) * before.geometry.pageBytes;
    const meter = bytes > 0 && (!firstRead || !isSparing) ? new Meter(job, 'saving', bytes) : undefined;
    const again = before.copy();
    await scanPages(job, rescanned, { digests: [again] }, meter);
    await scanPages(job, unread, { copies }, meter);
    const agrees = (page: number): boolean =>
      again.agrees(page, before) && before.matchesData(page, copies.get(page));
    const outdated = await this.correct(job, pages, agrees, expendable);
    if (firstRead === 'twice' || unread.length + rescanned.length === pages.length) return outdated;
    if (this.hasDisputes || job.retries > 0) return [...outdated, ...(await this.recheck(job, expendable))];
    this.readOnce = new Set(pages.filter((page) => isUnwitnessed(page) && !isAtRisk.has(page)));
    return outdated;
  }

  /** Gives the scan a second witness, by a second scan in place of a read. */
  async recheck(job: Job, expendable?: Target): Promise<number[]> {
    const again = await scanChip(job, this.before.key, 'checking', this.pages);
    return this.correct(job, this.pages, (page) => again.agrees(page, this.before), expendable);
  }

  /** Puts what a page outside the target really holds in place of a misread. */
  amend(page: number, data: Uint8Array): void {
    this.copies.set(page, data);
    for (const digests of [this.before, this.wanted]) digests.setFromData(page, data);
  }

  /** The plan from a state of the chip. Its erases stay out of `spared` and of protected sectors that need no change. */
  plan(job: Job, now: PageDigests, protection: Protection, spared: readonly number[] = []): Plan {
    const pages = new Uint8Array(now.geometry.pageCount);
    for (let page = 0; page < pages.length; page++) {
      pages[page] =
        (now.agrees(page, this.wanted) ? 0 : PAGE.changes) |
        (now.isBlank(page) ? PAGE.blankNow : 0) |
        (this.wanted.isBlank(page) ? PAGE.blankWanted : 0) |
        (this.target.coversWholly(page) ? 0 : PAGE.hasKeptBytes);
    }
    for (const { state, firstPage, pageCount } of protection.sectors) {
      const sector = pages.subarray(firstPage, firstPage + pageCount);
      const isProtected = isInTheWay({ state }) && !protection.isPowerUpDefault;
      if (isProtected && !sector.some((flags) => flags & PAGE.changes)) sector.fill(PAGE.spared);
    }
    for (const page of spared) pages[page] |= PAGE.spared;
    return planWrite(pages, costsOf(job));
  }

  private async correct(
    job: Job,
    compared: readonly number[],
    agrees: (page: number) => boolean,
    expendable?: Target,
  ): Promise<number[]> {
    const { before, copies, target } = this;
    const disputed = compared.filter((page) => !agrees(page));
    if (disputed.length === 0) return [];
    this.hasDisputes = true;
    await job.examineBus();
    const doubtful = await widenDoubt(job, compared, disputed, before);
    const reread = before.copy();
    const unsteady = await rereadDigests(job, doubtful, reread, copies);
    const pages = unsteady.filter((page) => !expendable?.coversWholly(page));
    if (pages.length > 0) throw new FaultError({ kind: 'unsteady-read', pages });
    for (const page of unsteady) reread.setUnknown(page);
    const outdated = doubtful.filter((page) => !reread.agrees(page, before));
    before.bytes.set(reread.bytes);
    this.wanted = target.digestsOver(before, copies);
    return outdated;
  }
}
