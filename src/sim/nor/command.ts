import type { NorPart } from '../../chips/nor/part.ts';
import type { Duration } from '../../chips/part.ts';

/** A frame whose opcode and address have arrived whole. */
export interface Request {
  address: number;
  /** What came after the address and the dummy bytes. */
  data: Uint8Array;
}

export interface Command {
  /** `mode` is three bytes, or four in 4-byte mode. */
  address?: 3 | 4 | 'mode';
  dummyBytes?: number;
  maxHz?: number;
  /** `or-50h` also runs straight after 50h, and then reaches only the volatile copy of a register. */
  needsWriteEnable?: true | 'or-50h';
  /** Each byte that the chip drives after the dummy bytes. Without it, the command takes data in. */
  answer?(index: number, address: number): number;
  /** The answer is the array from the address on. */
  readsArray?: true;
  /** Runs when CS rises. */
  finish?(request: Request): void;
}

export type Commands = Record<number, Command | undefined>;

/** What commands see of the chip that they run on. */
export interface Core {
  readonly part: NorPart;
  readonly sizeBytes: number;
  readonly wpLow: boolean;
  /** Whether the command before this one was 50h. */
  readonly volatileWrite: boolean;
  writeEnabled: boolean;
  /** Goes busy. The write-enable latch drops just before the end. */
  work(time: Duration): void;
  violate(rule: string, detail: string): void;
  permanent(what: string): void;
}

/** One way of protecting the array. */
export interface Guard {
  readonly commands: Commands;
  /** Its share of the status register. */
  statusBits(): number;
  refuses(start: number, end: number): boolean;
  powerUp(): void;
}
