import type { Bus, Programmer } from '../bridge/programmer.ts';
import type { PinLevel } from '../bridge/steps.ts';
import { sizeOf } from '../chips/geometry.ts';
import type { DataFlashFeature, Evidence } from '../chips/part.ts';
import { isLowVoltage } from '../chips/parts.ts';
import type { Driver, Identity } from '../drivers/driver.ts';
import type { Journal } from './journal.ts';

export interface ChipInfo {
  part: string;
  family: 'at45' | 'nor';
  evidence: Evidence;
  pageSize: number;
  pageCount: number;
  size: number;
  /** The page size of this part's other mode. */
  otherPageSize?: number;
  id: string;
  factoryId?: string;
  buffers: 0 | 1 | 2;
  /** Absent on a programmer whose clock cannot be set. */
  clockHz?: number;
  lowVoltage: boolean;
  can: Record<
    | 'write'
    | 'protect'
    | 'lockdown'
    | 'freeze'
    | 'securityRegister'
    | 'refresh'
    | 'deepPowerDown'
    | 'ultraDeepPowerDown'
    | 'reset'
    | 'suspend',
    boolean
  >;
  pageSizeSwitch: 'none' | 'one-time' | 'reversible';
}

/** How the chip is connected, and the levels to hold while a job runs. */
export interface Wiring {
  bus?: Bus;
  wp?: PinLevel;
  reset?: PinLevel;
}

/** An identified chip. Front ends read `info` and pass the rest to jobs. */
export interface Chip {
  readonly info: ChipInfo;
  readonly programmer: Programmer;
  readonly driver: Driver;
  readonly journal: Journal;
  readonly wiring: Wiring;
  readonly isClockFixed: boolean;
  /** Set once the page size was switched, since every address would be wrong. */
  isOutdated: boolean;
}

export function describeChip(
  { part, geometry }: Driver,
  identity: Identity,
  canProtect: boolean,
  clockHz?: number,
): ChipInfo {
  const at45 = part.family === 'at45' ? part : undefined;
  const has = (feature: DataFlashFeature): boolean => at45?.features.includes(feature) ?? false;
  const isESeries = at45?.series === 'E';
  const isKnown = part.evidence !== 'by-hand';
  return {
    part: part.name,
    pageSize: geometry.pageBytes,
    pageCount: geometry.pageCount,
    size: sizeOf(geometry),
    otherPageSize: Object.values(at45?.pageBytes ?? {}).find((bytes) => bytes !== geometry.pageBytes),
    family: part.family,
    evidence: part.evidence,
    ...identity,
    buffers: at45?.buffers ?? 0,
    clockHz,
    lowVoltage: isLowVoltage(part),
    can: {
      write: isKnown,
      protect: isKnown && canProtect,
      lockdown: has('lockdown'),
      freeze: isESeries && has('lockdown'),
      securityRegister: has('security-register'),
      refresh: isKnown && at45 !== undefined,
      deepPowerDown: part.family === 'nor' ? part.deepPowerDown : has('deep-power-down'),
      ultraDeepPowerDown: isESeries,
      reset: at45 !== undefined,
      suspend: has('suspend'),
    },
    pageSizeSwitch: at45?.pageSizeSwitch ?? 'none',
  };
}
