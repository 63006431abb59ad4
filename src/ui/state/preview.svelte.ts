import type { Plan } from '../worker/writes.ts';
import { chip } from './chip.svelte.ts';
import { draft } from './draft.svelte.ts';
import { engine, type Result } from './engine.ts';
import { job } from './job.svelte.ts';
import { messages, type Message } from './messages.svelte.ts';

/** What the draft would do to the chip. Any change to either makes it vanish, so a stale one is never run. */
class Preview {
  private made = $state.raw<{ key: string; result: Result<Plan> }>();
  private readonly key = $derived(JSON.stringify([draft.request, chip.revision]));
  running = $state(false);
  /** What Verify said, which holds only for the preview that it ran on. */
  private verdict?: Message;

  get result(): Result<Plan> | undefined {
    return this.made?.key === this.key ? this.made.result : undefined;
  }

  get wanted(): boolean {
    return draft.request !== undefined && chip.ready && !this.result;
  }

  async make(): Promise<void> {
    const { key } = this;
    const { request } = draft;
    if (!request || !chip.ready) return;
    if (messages.current === this.verdict) messages.current = undefined;
    this.running = true;
    this.made = { key, result: await job.run(`Previewing ${draft.label}`, () => engine.planWrite(request)) };
    this.running = false;
  }

  async verify(): Promise<void> {
    const { label } = draft;
    await job.report(`Verifying ${label}`, async () => {
      await engine.verifyPlan();
      return { tone: 'good', title: `The chip matches ${label}.` };
    });
    this.verdict = messages.current;
  }
}

export const preview = new Preview();
