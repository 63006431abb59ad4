// What front ends use of the engine.
export { formatSectorList } from '../chips/sector-list.ts';
export { type Fault, FaultError, isFault } from '../drivers/fault.ts';
export { describeNotice, explainError, type Explanation, megahertz } from './advice.ts';
export { type Aftermath, aftermathOf } from './aftermath.ts';
export type { Chip, ChipInfo, Wiring } from './chip.ts';
export type { WriteOptions, WriteResult } from './commit.ts';
export { checkWiring, type WiringReport } from './doctor.ts';
export type { JobOptions, Notice, Phase, Progress } from './events.ts';
export { identify, type IdentifyOptions } from './identify.ts';
export { type Journal, JOURNAL_VERSION, type JournalEntry, type JournalSummary } from './journal.ts';
export { undoPoints, unfinishedJobs } from './ledger.ts';
export { MemoryJournal } from './memory-journal.ts';
export type { ByteRange } from './pages.ts';
export {
  describePermanent,
  doPermanent,
  type PageSizeOptions,
  type PermanentOptions,
  type PermanentRequest,
  switchPageSize,
} from './permanent.ts';
export { powerDown, pulseReset, resetChip, wake } from './power.ts';
export type { PreparedWrite } from './prepare.ts';
export { PAGE_MAP, type Preview } from './preview.ts';
export { inspect, parseSectorList, setProtection } from './protect.ts';
export { type Dump, read, type ReadOptions } from './read.ts';
export { recover, type RecoverOptions, undo } from './recover.ts';
export { refresh } from './refresh.ts';
export { eraseWhileReading } from './suspend.ts';
export { type BlankCheck, blankCheck, verify } from './verify.ts';
export { erase, prepareErase, prepareWrite, runWrite, write } from './write.ts';
