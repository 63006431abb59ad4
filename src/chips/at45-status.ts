import { dataFlashSectors, decodeMarks, type Mark } from './at45-layout.ts';
import type { DataFlashPart } from './part.ts';
import type { Register } from './protection.ts';
import { formatSectorList } from './sector-list.ts';

/** The first status byte is bits 0-7. The second, on E parts, is bits 8-15. */
export const STATUS = {
  ready: 0x80,
  compareDiffers: 0x40,
  protect: 0x02,
  binaryPages: 0x01,
  eraseProgramError: 0x2000,
  lockdownEnabled: 0x0800,
  programSuspended2: 0x0400,
  programSuspended1: 0x0200,
  eraseSuspended: 0x0100,
} as const;

export const SUSPENDED = STATUS.programSuspended1 | STATUS.programSuspended2 | STATUS.eraseSuspended;
export const SECURITY_USER_BYTES = 64;
export const SECURITY_BYTES = 128;

export function hasDensityOf({ density }: DataFlashPart, status: number): boolean {
  return ((status >> 2) & density.mask) === (density.code & density.mask);
}

export function pageBytesFromStatus({ pageBytes }: DataFlashPart, status: number): number {
  // Bit 0 is undefined on parts with one page size.
  return pageBytes.binary && status & STATUS.binaryPages ? pageBytes.binary : pageBytes.standard;
}

export function describeStatus(part: DataFlashPart, status: number): Register {
  const flag = (name: string, mask: number, set: string, clear: string): Register['fields'][number] => ({
    name,
    value: status & mask ? '1' : '0',
    meaning: status & mask ? set : clear,
  });
  const megabits = Math.floor((part.pageCount * part.pageBytes.standard * 8 * 32) / 33 / 2 ** 20);
  const fields = [
    flag('RDY', STATUS.ready, 'Ready', 'Busy'),
    flag('COMP', STATUS.compareDiffers, 'The last compare differed', 'The last compare matched'),
    {
      name: 'DENSITY',
      value: ((status >> 2) & 0xf).toString(2).padStart(4, '0'),
      meaning: `${megabits} Mbit`,
    },
  ];
  if (part.protection.by === 'register') {
    fields.push(
      flag('PROTECT', STATUS.protect, 'Sector protection is enforced', 'Sector protection is not enforced'),
    );
  }
  if (part.pageBytes.binary) {
    const { binary, standard } = part.pageBytes;
    fields.push(flag('PAGE SIZE', STATUS.binaryPages, `${binary}-byte pages`, `${standard}-byte pages`));
  }
  if (part.series !== 'E') return { name: 'status', bytes: Uint8Array.of(status), fields };
  fields.push(
    flag('EPE', STATUS.eraseProgramError, 'The last erase or program failed', 'No erase or program error'),
    flag('SLE', STATUS.lockdownEnabled, 'Sectors can still be locked down', 'Lockdown is frozen'),
    flag(
      'PS2',
      STATUS.programSuspended2,
      'A program from buffer 2 is suspended',
      'Nothing suspended on buffer 2',
    ),
    flag(
      'PS1',
      STATUS.programSuspended1,
      'A program from buffer 1 is suspended',
      'Nothing suspended on buffer 1',
    ),
    flag('ES', STATUS.eraseSuspended, 'An erase is suspended', 'No erase is suspended'),
  );
  return { name: 'status', bytes: Uint8Array.of(status, status >> 8), fields };
}

export function describeMarks(
  part: DataFlashPart,
  name: 'protection' | 'lockdown',
  bytes: Uint8Array,
): Register {
  const marks = decodeMarks(bytes);
  const list = (mark: Mark): string =>
    formatSectorList(
      dataFlashSectors(part).flatMap((sector, index) => (marks[index] === mark ? sector.name : [])),
    );
  const fields = [
    name === 'protection'
      ? { name: 'Marked', value: list('set'), meaning: 'Protected while enforcement is on' }
      : { name: 'Locked', value: list('set'), meaning: 'Read-only for good' },
  ];
  if (marks.includes('indeterminate')) {
    fields.push({
      name: 'Indeterminate',
      value: list('indeterminate'),
      meaning: 'Neither all ones nor all zeros',
    });
  }
  return { name, bytes, fields };
}

export function describeSecurity(bytes: Uint8Array): Register {
  const isBlank = bytes.subarray(0, SECURITY_USER_BYTES).every((byte) => byte === 0xff);
  return {
    name: 'security',
    bytes,
    fields: [
      { name: 'Bytes 0-63', value: isBlank ? 'blank' : 'programmed', meaning: 'Yours, programmable once' },
      { name: 'Bytes 64-127', value: 'factory id', meaning: 'Unique to this chip' },
    ],
  };
}
