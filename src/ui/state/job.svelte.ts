import type { Notice, Progress } from '../../jobs/index.ts';
import { count, duration } from '../format.ts';
import type { Problem } from '../worker/problem.ts';
import { engine, onJobEvent, settle, type Result } from './engine.ts';
import { log } from './log.svelte.ts';
import { logProblem, messages, problemMessage, type Action, type Message } from './messages.svelte.ts';

export const PHASE_NAMES: Record<Progress['phase'], string> = {
  scanning: 'Comparing',
  saving: 'Saving old pages',
  writing: 'Writing',
  checking: 'Verifying',
  reading: 'Reading',
  refreshing: 'Refreshing',
};

const LOG_INTERVAL_MS = 5000;
/** These only tell what the user asked for. Any other notice is a warning. */
const ROUTINE_NOTICES: Notice['kind'][] = ['protection-lifted', 'protection-restored', 'resumed'];
const BUSY: Problem = { code: 'job-running', message: 'Another job is still running.' };

/** The one job that may have the chip at a time. */
class Job {
  title = $state<string>();
  progress = $state.raw<Progress>();
  notices = $state.raw<string[]>([]);
  hasWarning = $state(false);
  stopping = $state(false);
  /** Resolves when no job is running. */
  idle: Promise<unknown> = Promise.resolve();
  private loggedAtMs = 0;

  constructor() {
    onJobEvent((event) =>
      event.event === 'progress' ? this.advance(event.progress) : this.notice(event.notice.kind, event.text),
    );
  }

  get busy(): boolean {
    return this.title !== undefined;
  }

  /** Leaves it to the caller to show what came of it. */
  async run<Value>(title: string, work: () => Promise<Value>): Promise<Result<Value>> {
    if (this.busy) return { ok: false, problem: BUSY };
    [this.title, this.progress, this.notices, this.stopping] = [title, undefined, [], false];
    this.hasWarning = false;
    log.add(title);
    const startedMs = performance.now();
    const finished = settle(work).then((result) => {
      if (result.ok) log.add(`Done in ${duration(performance.now() - startedMs)}`);
      else logProblem(result.problem);
      this.title = undefined;
      return result;
    });
    this.idle = finished;
    return finished;
  }

  /** Runs a job and shows the message that it ends with, or its failure. */
  async report(
    title: string,
    work: () => Promise<Message | undefined>,
    remedy?: (problem: Problem) => Action | undefined,
  ): Promise<boolean> {
    messages.current = undefined;
    const result = await this.run(title, work);
    if (!result.ok)
      messages.current = { ...problemMessage(result.problem), action: remedy?.(result.problem) };
    else if (result.value) {
      const { tone, details = [] } = result.value;
      messages.show({
        ...result.value,
        tone: this.hasWarning ? 'warn' : tone,
        details: [...details, ...this.notices],
      });
    } else this.showNotices();
    return result.ok;
  }

  showNotices(): void {
    const [title, ...details] = this.notices;
    if (title) messages.current = { tone: 'warn', title, details };
  }

  stop(): void {
    this.stopping = true;
    log.add('Stop requested');
    void engine.stop();
  }

  private advance(progress: Progress): void {
    if (progress.phase !== this.progress?.phase || performance.now() - this.loggedAtMs > LOG_INTERVAL_MS) {
      this.loggedAtMs = performance.now();
      log.add(
        `${PHASE_NAMES[progress.phase]}: ${count(progress.doneBytes, 'byte')} of ${count(progress.totalBytes, 'byte')}`,
      );
    }
    this.progress = progress;
    // Work that is several engine jobs in a row must not lose a Stop that fell between two.
    if (this.stopping) void engine.stop();
  }

  private notice(kind: Notice['kind'], text: string): void {
    this.hasWarning ||= !ROUTINE_NOTICES.includes(kind);
    log.add(text, 'warning');
    if (!this.notices.includes(text)) this.notices = [...this.notices, text];
  }
}

export const job = new Job();
