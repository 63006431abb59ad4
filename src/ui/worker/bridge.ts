import { downloadName } from '../../backups/index.ts';
import { selfTest, type SelfTestReport } from '../../bridge/selftest.ts';
import { recordTrace, TRACE_FILE_EXTENSION, type TraceRecorder } from '../../bridge/trace.ts';
import { checkWiring, type WiringReport } from '../../jobs/index.ts';
import { fileOf, type Exported } from './export.ts';
import { runJob } from './runner.ts';
import { activeProgrammer, currentSession, type ChipOptions } from './session.ts';

/** Outlives the connection, since an unplug may be just what the trace is for. */
let lastTrace: TraceRecorder | undefined;

export function diagnoseWiring(choices: ChipOptions): Promise<WiringReport> {
  return runJob((options) => checkWiring(activeProgrammer(), { ...choices, ...options }));
}

export function testBridge(): Promise<SelfTestReport> {
  return runJob(() => selfTest(activeProgrammer()));
}

export function rebootToBootloader(): Promise<void> {
  return runJob(() => activeProgrammer().rebootToBootloader());
}

/** Takes effect when the chip is next identified, as does `stopTrace`. */
export function startTrace(contents: boolean): void {
  const session = currentSession();
  session.trace = lastTrace = recordTrace(session.programmer, { contents });
}

export function stopTrace(): void {
  currentSession().trace = undefined;
}

export function exportTrace(): Exported | undefined {
  const name = downloadName('pageflip-trace', TRACE_FILE_EXTENSION);
  return lastTrace && { file: fileOf(new TextEncoder().encode(lastTrace.text()), name) };
}
