import type { WriteResult } from '../../jobs/index.ts';
import type { JournalSummary } from '../../jobs/journal.ts';
import { MARK } from '../flash/page-marks.ts';
import type { PageEvent } from '../worker/runner.ts';
import type { Insistence, PlannedWrite } from '../worker/writes.ts';
import { chip } from './chip.svelte.ts';
import { draft } from './draft.svelte.ts';
import { engine, onJobEvent, type Result } from './engine.ts';
import { job } from './job.svelte.ts';
import { link } from './link.svelte.ts';
import { log } from './log.svelte.ts';
import { messages } from './messages.svelte.ts';
import { tabs } from './tabs.svelte.ts';

export interface Run {
  title: string;
  /** What to call it if it succeeds. */
  success: string;
  pageSize: number;
  buffers: number;
  simulated: boolean;
  usedFiles?: boolean;
  /** Runs it again, past a refusal that the user can overrule. */
  insist?(insistence: Insistence): void;
  result?: Result<WriteResult | undefined>;
  notices?: string[];
}

const SUCCESS = {
  Write: 'Written and verified',
  Restore: 'Restored and verified',
  Erase: 'Erased and verified',
};
const DOING = { Write: 'Writing', Restore: 'Restoring', Erase: 'Erasing' };

/** A job that writes to the chip, from its first page to its result. */
class Writing {
  current = $state.raw<Run>();
  marks = $state.raw(new Uint8Array());
  lastTouched = $state.raw<PageEvent>();

  constructor() {
    draft.onStart = () => this.dismiss();
    onJobEvent((event) => {
      if (event.event === 'progress' && this.running) this.mark(event.touched);
    });
  }

  get running(): boolean {
    return this.current !== undefined && !this.current.result;
  }

  async write({ marks }: PlannedWrite, unprotect: boolean): Promise<void> {
    const { task, label } = draft;
    const verb = task?.verb ?? 'Write';
    const written = await this.run(
      { title: `${DOING[verb]} ${label}`, success: SUCCESS[verb], usedFiles: !task },
      marks,
      () => engine.runPlan({ label: verb === 'Erase' ? `Erase of ${label}` : label, unprotect }),
    );
    if (!written || !task) return;
    if (draft.task === task) draft.task = undefined;
    task.onWritten?.();
    const { protectAfter } = task;
    if (!protectAfter) return;
    await chip.change('Restoring protection', async () => {
      await engine.protect(protectAfter);
      return { tone: 'good', title: 'Protection restored and read back.' };
    });
  }

  undo({ id, label }: Pick<JournalSummary, 'id' | 'label'>, insistence: Insistence = {}): void {
    const insist = (more: Insistence): void => this.undo({ id, label }, { ...insistence, ...more });
    void this.run({ title: `Undoing ${label}`, success: 'Undone and verified', insist }, undefined, () =>
      engine.undoWrite(id, insistence),
    );
  }

  recover(entry: JournalSummary, how: 'finish' | 'roll-back', insistence: Insistence = {}): void {
    const [doing, done] = how === 'finish' ? ['Finishing', 'Finished'] : ['Rolling back', 'Rolled back'];
    const insist = (more: Insistence): void => this.recover(entry, how, { ...insistence, ...more });
    void this.run(
      { title: `${doing} ${entry.label}`, success: `${done} and verified`, insist },
      undefined,
      () => engine.recoverWrite(entry.id, how, insistence),
    );
  }

  /** Clears a result. A running job stays. */
  dismiss(): void {
    if (!this.running) this.current = undefined;
  }

  private async run(
    words: Pick<Run, 'title' | 'success' | 'usedFiles' | 'insist'>,
    marks: Uint8Array | undefined,
    work: () => Promise<WriteResult | undefined>,
  ): Promise<boolean> {
    if (!chip.info || job.busy) return false;
    const { pageSize, pageCount, buffers } = chip.info;
    const run = { ...words, pageSize, buffers, simulated: link.simulated };
    [this.current, this.lastTouched, messages.current] = [run, undefined, undefined];
    this.marks = marks?.slice() ?? new Uint8Array(pageCount);
    tabs.open('flash');
    const result = await job.run(run.title, () => chip.changing(work));
    this.current = { ...run, result, notices: job.notices };
    if (result.ok) {
      // A page that is meant to stay blank is finished by its erase.
      this.marks = this.marks.map((mark) => (mark > MARK.written ? MARK.written : mark));
      log.add(`${run.success}, SHA-256 ${result.value?.sha256}`);
    }
    if (tabs.current !== 'flash') {
      const action = { label: 'Show', run: () => this.show() };
      messages.current = result.ok
        ? { tone: 'good', title: `${run.success}.`, action }
        : { tone: 'danger', title: result.problem.message, action };
    }
    return result.ok;
  }

  private show(): void {
    messages.current = undefined;
    tabs.open('flash');
  }

  private mark(touched: PageEvent[]): void {
    if (touched.length === 0) return;
    const marks = this.marks.slice();
    for (const { action, firstPage, pageCount } of touched) {
      marks.fill(action === 'erased' ? MARK.erased : MARK.written, firstPage, firstPage + pageCount);
    }
    [this.marks, this.lastTouched] = [marks, touched.at(-1)];
  }
}

export const writing = new Writing();
