import { refusal } from './admission.ts';
import { runArrayCommand } from './array-commands.ts';
import { runControlCommand } from './control-commands.ts';
import { type Command, type CommandSet, commandSetOf, PROBE_OPCODES, type ReadAction } from './opcodes.ts';
import { runRegisterCommand } from './register-commands.ts';
import type { ChipState, Rule } from './state.ts';

const UNDRIVEN = 0xff;
const BURST_GAP_CLOCKS = 32;
const PARALLEL_DUMMY_BYTES = 60;

function hex(opcode: number): string {
  return `${opcode.toString(16).toUpperCase().padStart(2, '0')}h`;
}

/** Decodes what is clocked between CS falling and rising. One instance serves every frame, so polls allocate nothing. */
export class Frame {
  /** How often the chip took each command, by its opcode in hex. */
  readonly counts = new Map<string, number>();
  /** The fastest clock that the command so far allows. */
  limitHz = Infinity;
  private readonly set: CommandSet;
  private phase: 'opcode' | 'header' | 'data' | 'ignored' = 'ignored';
  private parallel = false;
  /** Why the chip hears nothing in this frame. */
  private deafness: Rule | undefined;
  private command: Command | undefined;
  /** Bytes so far in this phase, and the opcode or address they spell. */
  private count = 0;
  private word = 0;
  private headerBytes = 0;
  private page = 0;
  private byte = 0;
  private firstByte = 0;
  private gapBytesLeft = 0;
  private previousOutput = UNDRIVEN;
  private registerData: number[] = [];

  constructor(private readonly state: ChipState) {
    this.set = commandSetOf(state.part);
  }

  begin(parallel: boolean, deafness: Rule | undefined): void {
    const { maxHz, readLimitsHz } = this.state.part;
    this.phase = 'opcode';
    this.parallel = parallel;
    this.deafness = deafness;
    this.command = undefined;
    this.count = this.word = 0;
    this.limitHz = (parallel ? readLimitsHz.parallel : undefined) ?? maxHz;
  }

  /** The rest of the frame has no effect. */
  drop(): void {
    this.phase = 'ignored';
    this.limitHz = Infinity;
  }

  shift(mosi: number): number {
    if (this.phase === 'opcode') this.takeOpcode(mosi);
    else if (this.phase === 'ignored' || !this.command) return UNDRIVEN;
    else if (this.phase === 'header') this.takeHeader(this.command, mosi);
    else if (this.command.group === 'read') return this.delay(this.command, this.nextOutput(this.command));
    else this.takeData(this.command, mosi);
    return UNDRIVEN;
  }

  /** Moves as many bytes as one block copy can, and returns how many: none where each byte needs thought. */
  shiftBlock(mosi: Uint8Array | undefined, miso: Uint8Array, from: number): number {
    const { command, state } = this;
    if (this.phase === 'ignored') {
      miso.fill(UNDRIVEN, from);
      return miso.length - from;
    }
    if (this.phase !== 'data' || !command?.address || command.late || this.gapBytesLeft > 0) return 0;
    const length = Math.min(miso.length - from, state.cells.pageBytes - this.byte);
    if (command.group === 'read') {
      miso.set(this.source(command).subarray(this.byte, this.byte + length), from);
    } else if (command.takesData && mosi) {
      state.buffers[command.buffer ?? 0].set(mosi.subarray(from, from + length), this.byte);
      miso.fill(UNDRIVEN, from, from + length);
    } else {
      return 0;
    }
    this.move(command, length);
    return length;
  }

  end(): void {
    const { command, state, phase, page } = this;
    this.drop();
    if (phase === 'ignored' || command?.group === 'read') return;
    if (!command || phase === 'header') {
      if (command || this.count > 0)
        state.violate('cut-short', `${command ? `${command.code}h` : hex(this.word)} ended early`);
      return;
    }
    if (command.address && !command.takesData && this.count > 0) {
      state.violate('extra-bytes', `${this.count} bytes after the address of ${command.code}h`);
    }
    if (command.group === 'array') {
      const request = { buffer: command.buffer ?? 0, page, byte: this.firstByte, dataBytes: this.count };
      runArrayCommand(state, command.action, request);
    } else if (command.group === 'register') {
      runRegisterCommand(state, command.action, page, this.registerData);
    } else if (command.group === 'control') {
      runControlCommand(state, command.action);
    }
  }

  private takeOpcode(mosi: number): void {
    this.word = this.word * 256 + mosi;
    this.count++;
    if (this.deafness) return this.refuse(this.deafness);
    if (this.count === 1 ? this.set.prefixes.has(mosi) : this.count < 4) return;
    const command = this.set.commands.get(this.word);
    if (!command) return this.refuse('unknown-opcode');
    const rule = refusal(this.state, command);
    if (rule) return this.refuse(rule);
    this.accept(command);
  }

  private refuse(rule: Rule): void {
    // The probe cannot know the chip's state, but it does know how long it must wait after ABh.
    const isExcused = PROBE_OPCODES.has(this.word) && (this.deafness !== 'too-soon' || this.word === 0xab);
    if (!isExcused) this.state.violate(rule, `${hex(this.word)} was ignored`);
    this.drop();
  }

  private accept(command: Command): void {
    const limits = this.state.part.readLimitsHz;
    const { limit, dummyBytes = 0 } = command;
    if (limit) this.limitHz = (this.parallel ? limits.parallelContinuous : limits[limit]) ?? this.limitHz;
    this.counts.set(command.code, (this.counts.get(command.code) ?? 0) + 1);
    this.command = command;
    this.headerBytes =
      (command.address ? 3 : 0) + (this.parallel && dummyBytes === 4 ? PARALLEL_DUMMY_BYTES : dummyBytes);
    this.phase = this.headerBytes > 0 ? 'header' : 'data';
    this.count = this.word = this.gapBytesLeft = 0;
    this.previousOutput = UNDRIVEN;
    if (command.group === 'register') this.registerData = [];
  }

  private takeHeader(command: Command, mosi: number): void {
    if (this.count < 3) this.word = (this.word << 8) | mosi;
    if (++this.count < this.headerBytes) return;
    this.phase = 'data';
    this.count = 0;
    if (!command.address) return;

    // The byte field is just wide enough for a page, and bits above the page field do not count.
    const { pageBytes, pageCount } = this.state.cells;
    const byteBits = 32 - Math.clz32(pageBytes - 1);
    const byte = command.address === 'page' ? 0 : this.word & ((1 << byteBits) - 1);
    if (byte >= pageBytes) this.state.violate('address-outside-page', `${command.code}h at byte ${byte}`);
    this.page = (this.word >>> byteBits) % pageCount;
    this.byte = this.firstByte = byte % pageBytes;
  }

  private takeData(command: Command, mosi: number): void {
    if (!command.takesData) {
      this.count++;
    } else if (command.group === 'register') {
      this.registerData.push(mosi);
    } else {
      this.state.buffers[command.buffer ?? 0][this.byte] = mosi;
      this.move(command, 1);
    }
  }

  private source({ buffer }: Command): Uint8Array {
    return buffer === undefined ? this.state.readablePage(this.page) : this.state.buffers[buffer];
  }

  private move({ action }: Command, bytes: number): void {
    const { pageBytes, pageCount } = this.state.cells;
    this.count += bytes;
    this.byte += bytes;
    if (this.byte < pageBytes) return;
    this.byte = 0;
    if (action === 'read-array' || action === 'read-burst') this.page = (this.page + 1) % pageCount;
    if (action === 'read-burst') this.gapBytesLeft = this.parallel ? BURST_GAP_CLOCKS : BURST_GAP_CLOCKS / 8;
  }

  private nextOutput(command: Command & { action: ReadAction }): number {
    const { state } = this;
    switch (command.action) {
      case 'read-status':
        return state.part.series === 'E' && this.count++ % 2 === 1
          ? state.secondStatusByte()
          : state.firstStatusByte();
      case 'read-id':
        return state.part.ids[0][this.count++] ?? UNDRIVEN;
      case 'read-protection':
        return state.protectionRegister[this.count++] ?? state.noise.byte();
      case 'read-lockdown':
        return state.lockdownRegister[this.count++] ?? state.noise.byte();
      case 'read-security':
        return state.securityRegister[this.count++] ?? state.noise.byte();
      default:
        return this.nextStoredByte(command);
    }
  }

  private nextStoredByte(command: Command): number {
    const { cells, buffers, noise } = this.state;
    if (this.gapBytesLeft > 0) {
      this.gapBytesLeft--;
      return noise.byte();
    }
    let value: number;
    if (command.buffer !== undefined) value = buffers[command.buffer][this.byte];
    else if (this.state.isSuspendedPage(this.page)) value = noise.byte();
    else value = cells.bytes[this.page * cells.pageBytes + this.byte];
    this.move(command, 1);
    return value;
  }

  /** One clock is a bit on the serial port, and a whole byte on the parallel one. */
  private delay({ late }: Command, output: number): number {
    if (!late) return output;
    const previous = this.previousOutput;
    this.previousOutput = output;
    return this.parallel ? previous : ((previous << 7) | (output >> 1)) & 0xff;
  }
}
