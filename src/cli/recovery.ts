import { formatCount } from '../image/index.ts';
import { explainError, formatSectorList, isFault, recover, unfinishedJobs } from '../jobs/index.ts';
import type { Chip, JournalSummary, RecoverOptions, WriteResult } from '../jobs/index.ts';
import type { ChipOptions } from './options.ts';
import { choose, confirm } from './prompts.ts';
import { jobOptions, withChip, type Session } from './session.ts';
import type { Terminal } from './terminal.ts';

export const RECOVERIES = [
  { action: 'finish', label: 'Finish it', done: 'Finished and verified' },
  { action: 'roll-back', label: 'Roll it back to the old contents', done: 'Rolled back and verified' },
  {
    action: 'set-aside',
    label: 'Set it aside: leave the chip as it is, and keep the old contents to undo',
    done: 'Set aside',
  },
] as const;

export type Recovery = (typeof RECOVERIES)[number];

export function describeUnfinished({ label, startedAt }: JournalSummary): string {
  return `A write to this chip never finished: ${label}, started ${startedAt}.`;
}

export function chooseRecovery(terminal: Terminal, job: JournalSummary): Promise<Recovery | undefined> {
  return choose(terminal, describeUnfinished(job), RECOVERIES, 'leave it for now');
}

/** Runs a job that writes. Where the engine wants a permission and there is a terminal, it asks and runs it again. */
export async function runAsking<T>(
  terminal: Terminal,
  chip: Chip,
  { unprotect, force, snapshot, allowUnverified }: RecoverOptions,
  job: (options: RecoverOptions) => Promise<T>,
): Promise<T> {
  for (;;) {
    try {
      return await job({ ...jobOptions(terminal), unprotect, force, snapshot, allowUnverified });
    } catch (error) {
      if (!terminal.canAsk) throw error;
      if (isFault(error, 'protected') && error.fault.by === 'register' && !unprotect) {
        terminal.note(`Protected sectors are in the way: ${formatSectorList(error.fault.sectors)}.`);
        unprotect = await confirm(
          terminal,
          'Unprotect them for this job, and protect them again afterwards?',
        );
        if (unprotect) continue;
      } else if (isFault(error, 'journal-mismatch') && !force) {
        terminal.note(`${explainError(error).message} It may be another chip, or have been written since.`);
        force = await confirm(terminal, 'Go on? What it holds now is saved first.');
        if (force) continue;
      } else if (isFault(error, 'unfinished-job') && (await offerRecovery(terminal, chip))) continue;
      throw error;
    }
  }
}

export async function runRecovery(
  terminal: Terminal,
  chip: Chip,
  job: JournalSummary,
  { action, done }: Recovery,
  options: RecoverOptions = {},
): Promise<{ result?: WriteResult; text: string }> {
  const result = await runAsking(terminal, chip, options, (allowed) =>
    recover(chip, job.id, action, allowed),
  );
  return {
    result,
    text: `${done}: ${job.label}${result ? `, ${formatCount(result.changedPages, 'page')} changed` : ''}.`,
  };
}

/** Says whether the newest unfinished write was dealt with. */
async function offerRecovery(terminal: Terminal, chip: Chip): Promise<boolean> {
  const [job] = await unfinishedJobs(chip);
  const recovery = job && (await chooseRecovery(terminal, job));
  if (!recovery) return false;
  terminal.note((await runRecovery(terminal, chip, job, recovery)).text);
  return true;
}

/**
 * For a command that would not run into an unfinished write by itself. A journal that cannot be read must not
 * keep anyone from reading a chip.
 */
export function withRecoveryOffer(
  terminal: Terminal,
  options: ChipOptions,
  work: (chip: Chip, session: Session) => Promise<void>,
): Promise<void> {
  return withChip(terminal, options, async (chip, session) => {
    const [job] = await unfinishedJobs(chip).catch((error: unknown) => {
      terminal.warn(explainError(error).message);
      return [];
    });
    if (job && terminal.canAsk && !options.dryRun) await offerRecovery(terminal, chip);
    else if (job)
      terminal.warn(`${describeUnfinished(job)} "pageflip recover" finishes it or rolls it back.`);
    await work(chip, session);
  });
}
