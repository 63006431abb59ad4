import type { ProgrammerInfo } from '../../bridge/programmer.ts';
import { chip } from './chip.svelte.ts';
import { deliver } from './deliver.ts';
import { engine } from './engine.ts';
import { link } from './link.svelte.ts';
import { messages } from './messages.svelte.ts';

class Trace {
  withContents = $state(false);
  exists = $state(false);
  /** A recording ends with its connection. */
  private recorded = $state.raw<ProgrammerInfo>();

  get recording(): boolean {
    return this.recorded !== undefined && this.recorded === link.programmer;
  }

  /** Identifies the chip again, because a trace can only be replayed from there. */
  async start(): Promise<void> {
    await engine.startTrace(this.withContents);
    [this.recorded, this.exists] = [link.programmer, true];
    await chip.identify();
  }

  async stop(): Promise<void> {
    await engine.stopTrace();
    this.recorded = undefined;
    await chip.identify();
  }

  async download(): Promise<void> {
    deliver(await messages.attempt(() => engine.exportTrace()));
  }
}

export const trace = new Trace();
