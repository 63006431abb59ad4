import type { Checkpoint } from '../bridge/steps.ts';
import type { Protection } from '../chips/protection.ts';
import type { Operation } from '../drivers/driver.ts';
import { type Fault, FaultError, isFault } from '../drivers/fault.ts';
import { PageCopies, PageDigests } from './contents.ts';
import type { Job } from './job.ts';
import { Meter } from './meter.ts';
import { findObstacles, sectorsOf } from './obstacles.ts';
import { allPages } from './pages.ts';
import { operationUs, type Plan, touchedPages } from './plan.ts';
import { scanPages, settleOrFail } from './scan.ts';
import type { Survey } from './survey.ts';
import { mismatchIn } from './verify.ts';

/** Work of another kind that runs under a write's snapshot, retries and closing check. */
export interface SideWork {
  /** Pages that it puts at risk, beyond those of the plan. */
  touches?: readonly number[];
  /** Pages that the plan must not erase. */
  spares?: readonly number[];
  /** Runs ahead of each attempt at the plan, and returns the operations that are left. */
  run(job: Job, operations: readonly Operation[]): Promise<readonly Operation[]>;
}

export function pagesAtRisk(plan: Plan, side?: SideWork): number[] {
  const pages = touchedPages(plan);
  return side?.touches ? [...new Set([...pages, ...side.touches])].sort((a, b) => a - b) : pages;
}

/** Brings the chip to what a survey wants: run the plan, check the whole chip, and plan again for what is wrong. */
export class Convergence {
  /** False while the chip is known to hold just what it held before. */
  mayHaveChanged = false;
  hasLiftedProtection = false;
  /** The chip as last checked, after the attempt before this one. */
  private previous?: PageDigests;
  private readonly touched = new Set<number>();

  constructor(
    private readonly job: Job,
    private readonly survey: Survey,
    private protection: Protection,
    private readonly side?: SideWork,
  ) {}

  async reach(firstPlan: Plan): Promise<void> {
    const { job, survey } = this;
    for (let plan = firstPlan; ;) {
      const failure = await this.attempt(plan);
      const found = await this.check();
      const wrong = survey.wrongPages(found);
      if (wrong.length === 0 && !(failure && this.side)) return;

      this.protection = await job.readSurely(() => job.driver.readProtection());
      if (wrong.length > 0) await this.weigh(wrong, found, failure);
      this.previous = found;
      plan = survey.plan(job, found, this.protection, this.side?.spares);
      // A repair can need an erase that the first plan did not, and nothing is erased without a copy.
      if (touchedPages(plan).some((page) => !survey.canProvide(page) && !found.isBlank(page))) {
        throw new FaultError({ kind: 'collateral', pages: wrong.filter((page) => !this.touched.has(page)) });
      }
    }
  }

  /** Returns the error that cut the attempt short, if it is worth another. */
  private async attempt(plan: Plan): Promise<unknown> {
    const { job, side } = this;
    const { driver } = job;
    const pages = pagesAtRisk(plan, side);
    for (const page of pages) this.touched.add(page);
    await this.lift(pages);
    job.throwIfStopped();
    try {
      this.mayHaveChanged = true;
      const operations = side ? await side.run(job, plan.operations) : plan.operations;
      if (operations.length === 0) return undefined;
      const finished = this.progressOf(plan, operations);
      await job.run(driver.write(operations, { pageData: (page) => this.survey.wantedData(page), finished }));
      return undefined;
    } catch (error) {
      job.retryOrThrow(error);
      return error;
    }
  }

  private async lift(pages: readonly number[]): Promise<void> {
    const { job, protection } = this;
    const { sectors, blocked } = findObstacles(protection, pages);
    if (blocked) throw new FaultError(blocked);
    await job.attempt(async () => {
      await job.confirmIdentity();
      if (sectors.length > 0) await job.driver.liftProtection(sectors);
    });
    if (sectors.length === 0 || this.hasLiftedProtection) return;
    this.hasLiftedProtection = true;
    job.notify({ kind: 'protection-lifted', sectors, isPowerUpDefault: protection.isPowerUpDefault });
  }

  private progressOf(
    plan: Plan,
    operations: readonly Operation[],
  ): (operation: Operation, buffer?: 1 | 2) => Checkpoint {
    const { job } = this;
    const { pageBytes } = job.driver.geometry;
    const costs = job.driver.costs(job.clockHz);
    // Bytes count as done when programmed, or in a plan that only erases, when erased.
    const counted = operations.some(({ kind }) => kind === 'program') ? 'program' : 'erase';
    const bytesOf = (operation: Operation): number =>
      operation.kind !== counted ? 0 : pageBytes * (operation.kind === 'erase' ? operation.pageCount : 1);
    const totalBytes = operations.reduce((sum, operation) => sum + bytesOf(operation), 0);
    const meter = new Meter(job, 'writing', totalBytes, plan.typicalUs);
    return (operation, buffer) => ({
      kind: 'checkpoint',
      canStop: !plan.unsafeStops.has(operation),
      onReached: () =>
        meter.advance(
          operation.kind === 'erase'
            ? { action: 'erased', firstPage: operation.firstPage, pageCount: operation.pageCount }
            : { action: 'programmed', firstPage: operation.page, pageCount: 1, buffer },
          bytesOf(operation),
          operationUs(costs, operation),
        ),
    });
  }

  /** The closing check reads every page, since a damaged address can hit any of them. */
  private async check(): Promise<PageDigests> {
    const { job, survey } = this;
    const { geometry, key } = survey.before;
    const pages = allPages(geometry);
    const found = new PageDigests(geometry, key);
    await scanPages(job, pages, { digests: [found] }, 'checking');
    // Repairs are planned from these, so each gets a second look.
    const doubtful = survey.wrongPages(found);
    const again = found.copy();
    await scanPages(job, doubtful, { digests: [again] });
    const unsteady = doubtful.filter((page) => !again.agrees(page, found));
    if (unsteady.length > 0) {
      const copies = new PageCopies(geometry);
      await settleOrFail(job, unsteady, copies, key);
      for (const page of unsteady) found.setFromData(page, copies.get(page));
    }
    await job.attempt(() => job.confirmIdentity());
    this.mayHaveChanged = pages.some((page) => !found.agrees(page, survey.before));
    return found;
  }

  /** Throws unless another attempt has a chance. */
  private async weigh(wrong: number[], found: PageDigests, failure: unknown): Promise<void> {
    const { job, survey, previous } = this;
    const lost = wrong.filter((page) => !survey.canProvide(page));
    if (lost.length > 0) throw new FaultError({ kind: 'collateral', pages: lost });
    // With no serial number to go by, lost contact and foreign bytes mean that this may be another chip.
    if (
      !job.chip.info.factoryId &&
      isFault(failure, 'chip-lost') &&
      wrong.some((page) => !this.touched.has(page))
    ) {
      throw new FaultError({ kind: 'chip-changed', what: 'contents' });
    }
    const reported = isFault(failure, 'chip-reported') ? failure.fault : undefined;
    const page = reported && wrong.includes(reported.page) ? reported.page : wrong[0];
    // A page that two attempts in a row leave wrong in the same way is not noise.
    const isStuck =
      previous !== undefined &&
      found.agrees(page, previous) &&
      (failure === undefined || reported !== undefined);
    if (!isStuck && failure !== undefined) return;
    const fault = await this.diagnose(page, wrong.length, reported?.by === 'error-flag');
    const error = new FaultError(fault ?? { kind: 'unsteady-read', pages: [page] });
    if (isStuck || !job.trySpendRetry(error)) throw error;
  }

  private async diagnose(page: number, pagesWrong: number, errorFlag: boolean): Promise<Fault | undefined> {
    const { job, survey, protection } = this;
    const copies = new PageCopies(survey.before.geometry);
    await settleOrFail(job, [page], copies, survey.before.key);
    const wanted = survey.wantedData(page);
    const found = copies.get(page);
    const mismatch = mismatchIn(page, wanted, found, pagesWrong);
    // One stuck bit can also leave a page just as it was.
    const bytesWrong = wanted.filter((byte, index) => byte !== found[index]).length;
    const wasIgnored = survey.before.matchesData(page, found) && !errorFlag;
    if (!mismatch || !wasIgnored) return mismatch && { ...mismatch, errorFlag };
    const { part } = job.driver;
    const guardedPages =
      part.family === 'at45' && part.protection.by === 'wp-pin' ? part.protection.guardedPages : 0;
    const [sector] = sectorsOf(protection, [page]);
    if (page < guardedPages || sector.state === 'enforced')
      return { kind: 'protected', sectors: [sector.name], by: 'wp-pin' };
    return bytesWrong > 1 ? { kind: 'write-ignored', page } : mismatch;
  }
}
