// Reads what a write is about to overwrite, and makes sure that its plan rests on what the chip really holds.
import type { Protection } from '../../chips/protection.ts';
import { FaultError } from '../../drivers/fault.ts';
import type { Job } from '../run/job.ts';
import { pagesAtRisk, type Plan } from './plan.ts';
import type { PreparedWrite } from './prepare.ts';
import { Target } from './target.ts';
import type { WriteOptions } from './write.ts';

const statesOf = ({ sectors }: Protection): string => sectors.map(({ state }) => state).join();

/** Returns the plan to run. Each new plan must pass `allow`. */
export async function saveOldContents(
  job: Job,
  prepared: PreparedWrite,
  protection: Protection,
  options: WriteOptions & { wasPreviewed?: boolean },
  allow: (plan: Plan) => void,
): Promise<Plan> {
  const { snapshot, side, recovery } = prepared;
  const { geometry } = job.driver;
  const { factoryId } = job.chip.info;
  snapshot.isSpent = true;
  // An interrupted erase or program can leave cells that read both ways.
  const expendable = recovery
    ? new Target(geometry, recovery.entry.after)
    : options.allowUnverified
      ? snapshot.target
      : undefined;
  const replan = (): Plan => snapshot.plan(job, snapshot.before, protection, side?.spares);
  let plan = statesOf(protection) === statesOf(prepared.protection) ? prepared.plan : replan();
  const isSaved = new Uint8Array(geometry.pageCount);
  /** `job.contactLosses` at the start of the last pass over the whole chip. */
  let confirmedAt: number | undefined;
  for (;;) {
    allow(plan);
    const atRisk = pagesAtRisk(plan, side);
    const isWhole = atRisk.length > 0 && options.snapshot !== 'changed';
    const unsaved = (isWhole ? snapshot.pages : atRisk).filter((page) => !isSaved[page]);
    const isConfirmed = confirmedAt !== undefined && !job.mayBeAnotherChipSince(confirmedAt);
    if (isConfirmed && unsaved.length === 0) return plan;

    // The scan needs a second witness for every page: the read itself, or else a second scan.
    const isAll = unsaved.length === snapshot.pages.length;
    const isReadNext = isConfirmed || isAll;
    const isFresh = confirmedAt === undefined && !options.wasPreviewed && job.retries === 0;
    if (!isConfirmed) confirmedAt = job.contactLosses;
    if (isReadNext) for (const page of unsaved) isSaved[page] = 1;
    const outdated = await (isAll
      ? snapshot.saveAll(job, atRisk, isFresh, expendable)
      : isReadNext
        ? snapshot.save(job, unsaved, 'saving', expendable)
        : snapshot.recheck(job, expendable));
    if (outdated.length === 0) continue;

    // Contents are all that tells two chips with no factory id apart.
    const hadChanceToSwap = (options.wasPreviewed && !factoryId) || job.mayBeAnotherChipSince(0);
    if (hadChanceToSwap && !outdated.every((page) => expendable?.coversWholly(page)))
      throw new FaultError({ kind: 'chip-changed', what: 'contents' });
    if (options.wasPreviewed) job.notify({ kind: 'replanned', pages: outdated.length });
    plan = replan();
  }
}
