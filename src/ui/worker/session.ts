import { BrowserJournal } from '../../backups/index.ts';
import { openProgrammer } from '../../bridge/connect.ts';
import { LinkError, type Programmer, type ProgrammerInfo } from '../../bridge/programmer.ts';
import type { TraceRecorder } from '../../bridge/trace.ts';
import {
  identify,
  type Chip,
  type ChipInfo,
  type IdentifyOptions,
  type JobOptions,
} from '../../jobs/index.ts';
import type { Demo } from './demo.ts';
import { openPort, type PortAddress } from './ports.ts';
import { Refusal } from './problem.ts';
import { runJob } from './runner.ts';

export type Destination = PortAddress | { via: 'simulator'; part: string };

export type ChipOptions = Pick<IdentifyOptions, 'part' | 'sizeBytes' | 'clockHz' | 'bus' | 'wp' | 'reset'>;

export interface Identified extends ChipInfo {
  simulated: boolean;
}

interface Session {
  programmer: Programmer;
  demo?: Demo;
  trace?: TraceRecorder;
  chip?: Chip;
}

let session: Session | undefined;
export const browserJournal = new BrowserJournal();

export function currentSession(): Session {
  if (!session) throw new LinkError('disconnected', 'No programmer is connected.');
  return session;
}

/** Jobs go through the recorder while there is one. */
export function activeProgrammer(): Programmer {
  const { trace, programmer } = currentSession();
  return trace?.programmer ?? programmer;
}

export function currentChip(): Chip {
  const { chip } = currentSession();
  if (!chip) throw new Refusal({ code: 'not-identified', message: 'No chip has been identified.' });
  return chip;
}

export function chipJob<Result>(work: (chip: Chip, options: JobOptions) => Promise<Result>): Promise<Result> {
  return runJob((options) => work(currentChip(), options));
}

export function connect(destination: Destination): Promise<ProgrammerInfo> {
  return runJob(async () => {
    if (destination.via === 'simulator') {
      const demo = (await import('./demo.ts')).startDemo(destination.part);
      session = { demo, programmer: await openProgrammer(demo.pipe) };
    } else {
      session = { programmer: await openProgrammer(await openPort(destination)) };
    }
    return session.programmer.info;
  });
}

export function disconnect(): Promise<void> {
  return runJob(async () => {
    const programmer = session?.programmer;
    session = undefined;
    // An unplugged port cannot be closed politely, and need not be.
    await programmer?.close().catch(() => undefined);
  });
}

export function identifyChip(choices: ChipOptions): Promise<Identified> {
  return runJob(async (options) => {
    const current = currentSession();
    current.chip = undefined;
    const journal = current.demo?.journal ?? browserJournal;
    current.chip = await identify(activeProgrammer(), { ...choices, ...options, journal });
    return { ...current.chip.info, simulated: current.demo !== undefined };
  });
}

export function powerCycleDemo(): void {
  currentSession().demo?.powerCycle();
}
