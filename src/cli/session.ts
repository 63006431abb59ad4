import { openProgrammer } from '../bridge/connect.ts';
import type { Programmer } from '../bridge/programmer.ts';
import { recordTrace, TRACE_FILE_EXTENSION } from '../bridge/trace.ts';
import { formatOfName } from '../image/index.ts';
import { aftermathOf, describeNotice, FaultError, identify, isFault } from '../jobs/index.ts';
import type { Chip, IdentifyOptions, JobOptions, Notice } from '../jobs/index.ts';
import { PageflipError } from '../library/api.ts';
import { FileJournal, journalFolder } from '../library/node/file-journal.ts';
import { openPort, type Port } from '../library/node/ports.ts';
import type { ChipModel, Violation } from '../sim/device.ts';
import { describeFailure, usageError } from './errors.ts';
import type { ChipOptions, PortOptions } from './options.ts';
import { prepareOutput } from './output-file.ts';
import type { Terminal } from './terminal.ts';

export interface Session {
  programmer: Programmer;
  /** Behind a `sim:` port. */
  model?: ChipModel;
}

const WARNINGS: Notice['kind'][] = [
  'retried',
  'unasked-work',
  'clock-lowered',
  'clock-limited',
  'low-voltage',
  'uniform-dump',
  'undo-not-saved',
  'error-flag',
  'protection-differs',
];

export function describeViolation({ rule, detail }: Violation): string {
  return `Broken rule ${rule}: ${detail}`;
}

export function jobOptions(terminal: Terminal): JobOptions {
  return {
    signal: terminal.host.signal,
    onProgress: (progress) => terminal.progress.show(progress),
    onNotice: (notice) => terminal[WARNINGS.includes(notice.kind) ? 'warn' : 'note'](describeNotice(notice)),
  };
}

export function openJournal(terminal: Terminal): FileJournal {
  return new FileJournal(journalFolder(terminal.host.env), (message) => terminal.warn(message));
}

export async function connect({ host: { signal } }: Terminal, port?: Port): Promise<Session> {
  const { pipe, model } = await openPort(port);
  // A port that never answers would otherwise keep Ctrl-C waiting.
  const hangUp = (): void => void pipe.close().catch(() => undefined);
  signal.addEventListener('abort', hangUp);
  try {
    return { programmer: await openProgrammer(pipe), model };
  } catch (error) {
    throw signal.aborted ? new FaultError({ kind: 'stopped' }) : error;
  } finally {
    signal.removeEventListener('abort', hangUp);
  }
}

/** Opens the port, and whatever happens closes it and saves the trace. */
export async function withProgrammer(
  terminal: Terminal,
  options: PortOptions,
  work: (session: Session) => Promise<void>,
): Promise<void> {
  if (options.traceContents && options.trace === undefined)
    throw usageError('--trace-contents needs --trace FILE.');
  // The trace is saved last, and would replace an image or a dump of the same name.
  if ((formatOfName(options.trace ?? '') ?? 'ti-txt') !== 'ti-txt') {
    throw usageError(
      `${options.trace} is the name of an image. Name the trace like trace.${TRACE_FILE_EXTENSION}.`,
    );
  }
  const saveTrace = options.trace === undefined ? undefined : await prepareOutput(terminal, options.trace);
  const session = await connect(terminal, options.port);
  const trace = saveTrace && recordTrace(session.programmer, { contents: options.traceContents });
  if (trace) session.programmer = trace.programmer;
  if (session.model) terminal.note('Simulated chip: it starts blank, and is gone when this command ends.');
  const sayStopping = (): void => terminal.note('Stopping at the next safe point.');
  terminal.host.signal.addEventListener('abort', sayStopping);
  try {
    await work(session);
  } catch (error) {
    throw withChipState(error, session);
  } finally {
    terminal.host.signal.removeEventListener('abort', sayStopping);
    await session.programmer.close().catch(() => undefined);
    for (const violation of session.model?.violations ?? []) terminal.warn(describeViolation(violation));
    // The job's own outcome is the one to report.
    if (trace)
      await saveTrace(Buffer.from(trace.text())).catch((error: Error) => terminal.warn(error.message));
  }
}

/** Ctrl-C always says what state the chip is in, also where no write had begun. */
function withChipState(error: unknown, { model }: Session): unknown {
  if (!isFault(error, 'stopped') || (aftermathOf(error) && !model)) return error;
  const { code, message } = describeFailure(error);
  const chipState = model ? 'The simulated chip is gone.' : 'Nothing on the chip was changed.';
  return new PageflipError({ code, message, chipState }, error);
}

export function identifyOptions(
  terminal: Terminal,
  { model }: Session,
  options: ChipOptions,
): IdentifyOptions {
  return {
    ...jobOptions(terminal),
    part: options.chip?.name,
    sizeBytes: options.size,
    clockHz: options.clock,
    bus: options.parallel ? 'parallel' : 'serial',
    wp: options.wp,
    reset: options.reset ?? options.hold,
    // A `sim:` chip ends with the process, and must neither fill the journal nor be held up by it.
    journal: model ? undefined : openJournal(terminal),
  };
}

export function withChip(
  terminal: Terminal,
  options: ChipOptions,
  work: (chip: Chip, session: Session) => Promise<void>,
): Promise<void> {
  return withProgrammer(terminal, options, async (session) =>
    work(await identify(session.programmer, identifyOptions(terminal, session, options)), session),
  );
}
