import { chipTitle } from '../format.ts';
import type { ChipState, History } from '../worker/chip.ts';
import type { Problem } from '../worker/problem.ts';
import type { ChipOptions, Identified } from '../worker/session.ts';
import { engine, onJobEvent, settle } from './engine.ts';
import { job } from './job.svelte.ts';
import { log } from './log.svelte.ts';
import { logProblem, messages, type Action, type Message } from './messages.svelte.ts';

const NO_HISTORY: History = { unfinished: [], undoPoints: [] };

class Chip {
  info = $state.raw<Identified>();
  /** Why there is no `info` although a programmer is connected. */
  problem = $state.raw<Problem>();
  /** Absent if the registers could not be read. */
  state = $state.raw<ChipState>();
  history = $state.raw(NO_HISTORY);
  options = $state.raw<ChipOptions>({});
  /** Counts everything that may have changed the chip, which makes a preview out of date. */
  revision = $state(0);
  private readonly identifiedListeners: (() => void)[] = [];

  constructor() {
    onJobEvent((event) => {
      if (this.info && event.event === 'notice' && event.notice.kind === 'clock-lowered')
        this.info = { ...this.info, clockHz: event.notice.hz };
    });
  }

  /** Tells this chip from another, as far as that can be done. What was checked against one holds for no other. */
  get identity(): string | undefined {
    const { info } = this;
    return info && [info.part, info.pageSize, info.pageCount, info.factoryId, info.simulated].join();
  }

  get ready(): boolean {
    return this.info !== undefined && !job.busy;
  }

  /** For whatever must not be left standing beside a chip that it may not be about. */
  onIdentified(listener: () => void): void {
    this.identifiedListeners.push(listener);
  }

  forget(): void {
    [this.info, this.problem, this.state, this.history] = [undefined, undefined, undefined, NO_HISTORY];
    this.revision++;
  }

  /** What was last said of the chip may no longer hold, unless this is only a step after it. */
  async identify({ keepMessage = false } = {}): Promise<void> {
    if (job.busy) return;
    if (!keepMessage) messages.current = undefined;
    const result = await job.run('Identifying the chip', async () => {
      const info = await engine.identifyChip(this.options);
      log.add(`Found ${chipTitle(info)}, id ${info.id || 'none'}`);
      await this.reread();
      [this.info, this.problem] = [info, undefined];
      for (const listener of this.identifiedListeners) listener();
    });
    if (!result.ok) {
      this.forget();
      this.problem = result.problem;
    } else if (!keepMessage && !this.info?.lowVoltage) {
      job.showNotices();
    }
  }

  async powerCycleSimulated(): Promise<void> {
    await engine.powerCycleDemo();
    await this.identify();
  }

  async readRegisters(): Promise<void> {
    await job.report('Reading the registers', async () => {
      this.state = await engine.readState();
      this.revision++;
      return undefined;
    });
  }

  /** Runs inside a job that may change the chip, and shows the chip as it is afterwards, after a failure too. */
  async changing<Value>(work: () => Promise<Value>): Promise<Value> {
    try {
      return await work();
    } finally {
      await this.reread();
    }
  }

  change(
    title: string,
    work: () => Promise<Message>,
    remedy?: (problem: Problem) => Action | undefined,
  ): Promise<boolean> {
    return job.report(title, () => this.changing(work), remedy);
  }

  async rereadHistory(): Promise<void> {
    const history = await settle(() => engine.readHistory());
    if (history.ok) this.history = history.value;
    else logProblem(history.problem);
  }

  /** The registers of a chip whose clip has slipped cannot be read, and must then not be shown. */
  private async reread(): Promise<void> {
    await this.rereadHistory();
    const state = await settle(() => engine.readState());
    if (!state.ok) logProblem(state.problem);
    this.state = state.ok ? state.value : undefined;
    this.revision++;
  }
}

export const chip = new Chip();
