import { badRequest, FaultError } from '../drivers/fault.ts';
import type { Chip } from './chip.ts';
import { commit, type WriteOptions, type WriteResult } from './commit.ts';
import { loadEntry, stored } from './ledger.ts';
import { prepare } from './prepare.ts';
import { findMismatch } from './verify.ts';
import { runWritingJob } from './write.ts';

export interface RecoverOptions extends WriteOptions {
  /** Goes on although the chip differs from what the journal expects. What it holds now is saved first. */
  force?: boolean;
}

/** Deals with an unfinished write. `set-aside` leaves the chip as it is, and keeps the old contents as an undo point. */
export async function recover(
  chip: Chip,
  id: string,
  action: 'finish' | 'roll-back' | 'set-aside',
  options: RecoverOptions = {},
): Promise<WriteResult | undefined> {
  const entry = await loadEntry(chip, id);
  if (entry.summary.state !== 'unfinished') throw badRequest('That write is not unfinished.');
  if (action === 'set-aside') {
    await stored(chip.journal.put({ ...entry, summary: { ...entry.summary, state: 'set-aside' } }));
    return undefined;
  }
  const recovery = { entry, direction: action, force: options.force ?? false };
  return runWritingJob(chip, options, async (job) => {
    const image = action === 'finish' ? entry.after : entry.before;
    return commit(job, await prepare(job, image, { recovery }), options, 'fresh');
  });
}

/** Puts back what a write overwrote. That is a write like any other, and can be undone in turn. */
export async function undo(chip: Chip, id: string, options: RecoverOptions = {}): Promise<WriteResult> {
  const { summary, before, after } = await loadEntry(chip, id);
  if (summary.state === 'unfinished')
    throw badRequest('That write is unfinished. Finish it or roll it back.');
  return runWritingJob(chip, options, async (job) => {
    const prepared = await prepare(job, before);
    const mismatch = options.force || prepared.recovery ? undefined : await findMismatch(job, after);
    if (mismatch) throw new FaultError({ kind: 'journal-mismatch', pages: mismatch.pagesWrong });
    const result = await commit(job, prepared, { ...options, label: `Undo of: ${summary.label}` }, 'fresh');
    await chip.journal.remove(id).catch(() => undefined);
    return result;
  });
}
