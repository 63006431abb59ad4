import { downloadName } from '../../backups/index.ts';
import { PARTS } from '../../chips/parts.ts';
import type { Protection, Register } from '../../chips/protection.ts';
import { imageOf } from '../../image/index.ts';
import * as jobs from '../../jobs/index.ts';
import type { ByteRange, JournalSummary } from '../../jobs/index.ts';
import { exportAs, fileOf, type Exported, type ExportOptions } from './export.ts';
import { Refusal } from './problem.ts';
import { chipJob, currentChip, currentSession } from './session.ts';
import { backupOf, saveOrHold } from './store.ts';

export interface ChipState {
  registers: Register[];
  protection: Protection;
}

export interface History {
  unfinished: JournalSummary[];
  undoPoints: JournalSummary[];
}

function dumpName(offset: number, extension: string, verified = true): string {
  const from = offset === 0 ? '' : `-from-0x${offset.toString(16)}`;
  return downloadName(
    `${currentChip().info.part}${from}${verified ? '' : '-unverified'}${currentSession().demo ? '-simulated' : ''}`,
    extension,
  );
}

export function partNames(): string[] {
  return PARTS.map(({ name }) => name);
}

export function readState(): Promise<ChipState> {
  return chipJob((chip, options) => jobs.inspect(chip, options));
}

export function readHistory(): Promise<History> {
  return chipJob(async (chip) => ({
    unfinished: await jobs.unfinishedJobs(chip),
    undoPoints: await jobs.undoPoints(chip),
  }));
}

export function readRange(
  range: ByteRange,
  format: ExportOptions,
  allowUnverified: boolean,
): Promise<Exported & { unsteadyPages: number[] }> {
  return chipJob(async (chip, options) => {
    if (format.format === 'binary' && format.strip && (range.offset ?? 0) % chip.info.pageSize !== 0) {
      throw new Refusal({ code: 'bad-option', message: 'Stripping needs an offset at the start of a page.' });
    }
    const { offset, data, verified, unsteadyPages } = await jobs.read(chip, {
      ...range,
      ...options,
      allowUnverified,
    });
    // A binary holds the range alone; the text formats keep its address.
    const image = imageOf(data, format.format === 'binary' ? 0 : offset);
    const nameFor = (extension: string): string => dumpName(offset, extension, verified);
    return { ...exportAs(image, chip.info.pageSize, format, nameFor), unsteadyPages };
  });
}

export function checkBlank(range: ByteRange): Promise<jobs.BlankCheck> {
  return chipJob((chip, options) => jobs.blankCheck(chip, { ...range, ...options }));
}

export function protect(sectors: string[]): Promise<Protection> {
  return chipJob((chip, options) => jobs.setProtection(chip, sectors, options));
}

export function parseSectors(text: string, protection: Protection): string[] {
  return jobs.parseSectorList(text, protection.sectors);
}

export function describePermanent(request: jobs.PermanentRequest): string {
  return jobs.describePermanent(currentChip().info, request);
}

export function doPermanent(request: jobs.PermanentRequest, confirm: string): Promise<void> {
  return chipJob((chip, options) => jobs.doPermanent(chip, request, { confirm, ...options }));
}

export function switchPageSize(
  pageSize: number,
  confirm?: string,
): Promise<{ backupId: string; needsPowerCycle: boolean }> {
  return chipJob(async (chip, options) => {
    const state = await jobs.inspect(chip, options);
    let backupId = '';
    async function saveBackup(data: Uint8Array): Promise<void> {
      const name = `${chip.info.part} before the switch to ${pageSize}-byte pages`;
      const backup = backupOf({
        chip: chip.info,
        dump: { data, verified: true, unsteadyPages: [] },
        name,
        ...state,
      });
      backupId = backup.info.id;
      if (await saveOrHold(backup)) return;
      throw new Refusal({
        code: 'not-backed-up',
        message: 'The backup could not be stored, so the page size was left as it is.',
      });
    }
    const { needsPowerCycle } = await jobs.switchPageSize(chip, pageSize, {
      confirm,
      saveBackup,
      ...options,
    });
    return { backupId, needsPowerCycle };
  });
}

export function refresh(sectors: string[] | 'all', unprotect: boolean): Promise<void> {
  return chipJob((chip, options) => jobs.refresh(chip, sectors, { unprotect, ...options }));
}

export function powerDown(depth: 'deep' | 'ultra-deep'): Promise<void> {
  return chipJob((chip, options) => jobs.powerDown(chip, depth, options));
}

export function wake(): Promise<void> {
  return chipJob(jobs.wake);
}

export function reset(how: 'software' | 'pin'): Promise<void> {
  return chipJob((chip, options) => jobs.resetChip(chip, how, options));
}

export function eraseWhileReading(erase: ByteRange, read: ByteRange, unprotect: boolean): Promise<File> {
  return chipJob(async (chip, options) => {
    const { data } = await jobs.eraseWhileReading(chip, { erase, read, unprotect, ...options });
    return fileOf(data, dumpName(read.offset ?? 0, 'bin'));
  });
}
