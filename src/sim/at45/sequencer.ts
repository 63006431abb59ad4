import type { Duration } from '../../chips/part.ts';
import type { ChipModel } from '../device.ts';

/** A self-timed operation. Its effect on the cells is there from the start, and `tear` spoils it. */
export interface Operation {
  kind: 'erase' | 'chip-erase' | 'program' | 'buffer' | 'register';
  buffer?: 0 | 1;
  page?: number;
  finish?(): void;
  tear?(): void;
}

interface Timed {
  operation: Operation;
  /** The time of its end while it runs, and the time it still needs while it is suspended. */
  ns: number;
  hangs: boolean;
}

const SUSPEND_NS = 30_000;
const RESUME_NS = 30_000;

/** Keeps track of what the chip is busy with, and of what it has suspended. */
export class Sequencer {
  timing: ChipModel['timing'] = 'typical';
  private current: Timed | undefined;
  /** An erase, a program, or an erase and then a program. */
  private readonly paused: Timed[] = [];
  private suspendAtNs = Infinity;
  private resumeAtNs = Infinity;

  get running(): Operation | undefined {
    return this.current?.operation;
  }

  /** Until a resume takes effect the chip still shows ready, which misleads a host that polls at once. */
  get isResuming(): boolean {
    return this.resumeAtNs !== Infinity;
  }

  get isSuspended(): boolean {
    return this.paused.length > 0;
  }

  get suspended(): Operation[] {
    return this.paused.map(({ operation }) => operation);
  }

  start(operation: Operation, { typicalUs, maxUs }: Duration, nowNs: number): void {
    const us = this.timing === 'maximum' ? maxUs : typicalUs;
    this.current = { operation, ns: nowNs + us * 1000, hangs: this.timing === 'forever' };
  }

  advance(nowNs: number): void {
    if (nowNs >= this.resumeAtNs) {
      this.current = this.paused.pop();
      if (this.current) this.current.ns += this.resumeAtNs;
      this.resumeAtNs = Infinity;
    }
    const { current } = this;
    if (!current || nowNs < Math.min(current.ns, this.suspendAtNs)) return;
    if (current.hangs && this.timing === 'forever') return;
    this.current = undefined;
    if (this.suspendAtNs < current.ns) this.paused.push({ ...current, ns: current.ns - this.suspendAtNs });
    else current.operation.finish?.();
    this.suspendAtNs = Infinity;
  }

  suspend(nowNs: number): void {
    const kind = this.running?.kind;
    if (kind === 'erase' || kind === 'program')
      this.suspendAtNs = Math.min(this.suspendAtNs, nowNs + SUSPEND_NS);
  }

  resume(nowNs: number): void {
    if (this.isSuspended) this.resumeAtNs = nowNs + RESUME_NS;
  }

  /** Ends everything abruptly, as a reset or a power cut does. */
  abort(): void {
    this.running?.tear?.();
    for (const { operation } of this.paused.splice(0)) operation.tear?.();
    this.current = undefined;
    this.suspendAtNs = this.resumeAtNs = Infinity;
  }
}
