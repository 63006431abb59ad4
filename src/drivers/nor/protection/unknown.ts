import { blockSectors } from '../../../chips/nor/sectors.ts';
import { decodeNorStatus } from '../../../chips/nor/status.ts';
import type { Protection, Register } from '../../../chips/protection.ts';
import { FaultError } from '../../fault.ts';
import { readStatus } from '../commands.ts';
import type { NorLink } from '../link.ts';
import { SAVED_TAG, type Scheme } from './scheme.ts';

/** Where nearly every maker keeps BP2-BP0. */
const USUAL_LEVEL_BITS = 0x1c;

/** A chip whose status register is not known, and so is never written. */
export class UnknownScheme implements Scheme {
  readonly tag = SAVED_TAG.none;

  constructor(private readonly link: NorLink) {}

  async registers(): Promise<Register[]> {
    return [decodeNorStatus(this.link.part, await this.link.readSteady([readStatus], 'status'))];
  }

  async read(): Promise<Protection> {
    const [status] = await this.link.readSteady([readStatus], 'status');
    const state = status & USUAL_LEVEL_BITS ? 'indeterminate' : 'open';
    return {
      scheme: 'unknown',
      sectors: blockSectors(this.link.sizeBytes).map((sector) => ({ ...sector, state, listed: false })),
      afterPowerCycle: 'not-applicable',
      isPowerUpDefault: false,
      heldByWpPin: false,
    };
  }

  async set(): Promise<void> {
    throw new FaultError({ kind: 'unsupported', what: 'setting protection', on: this.link.part.name });
  }

  async save(): Promise<number[]> {
    return [];
  }

  /** The write goes ahead as the chip is. If the chip ignores it, the closing check says so. */
  async lift(): Promise<void> {}

  async restore(): Promise<void> {}
}
