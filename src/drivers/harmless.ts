// The commands that change no chip, and so may be sent before the chip is known.
import type { Step, TransferStep } from '../bridge/steps.ts';

export const READ_ID = 0x9f;
/** Long enough to leave ultra-deep power-down. */
export const WAKE_US = 250;

export const WRITE_DISABLE: TransferStep = { kind: 'transfer', send: Uint8Array.of(0x04) };
export const WAKE: readonly Step[] = [
  { kind: 'transfer', send: Uint8Array.of(0xab) },
  { kind: 'delay', us: WAKE_US },
];
