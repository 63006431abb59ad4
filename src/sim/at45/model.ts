import type { DataFlashPart } from '../../chips/part.ts';
import type { ChipModel, DevicePin, Violation } from '../device.ts';
import { leaveUltraDeepSleep } from './control-commands.ts';
import { Frame } from './frame.ts';
import { ChipState, type Rule } from './state.ts';

export interface DataFlashOptions {
  pageBytes?: number;
  /** Varies the factory id, and everything that is undefined. */
  serial?: number;
}

const EARLY_CS_NS = { high: 250, setup: 250, hold: 250 };
const RAPID_CS_NS = { high: 50, setup: 5, hold: 5 };
const PORT_SWITCH_NS = 100;
const RESET_PULSE_NS = 10_000;
const RESET_RECOVERY_NS = 1000;
const POWER_UP_NS = { read: 1_000_000, write: 20_000_000 };
/** Virtual times are sums of fractions. */
const ROUNDING_NS = 0.5;
const NEW_PROGRAMMER_GAP_NS = 1_000_000;

/** A strict AT45 of any series: it does what the datasheet says, and records each rule that the host breaks. */
export class DataFlashModel implements ChipModel {
  private readonly state: ChipState;
  private readonly frame: Frame;
  private readonly csNs: typeof EARLY_CS_NS;
  /** Added to the programmer's time. */
  private epochNs = 0;
  private lastCallNs = 0;
  private selected = false;
  private parallel = false;
  private reportedClock = false;
  private selectedAtNs = -Infinity;
  private deselectedAtNs = -Infinity;
  private portSwitchedAtNs = -Infinity;
  private resetAtNs = -Infinity;
  /** The last rising clock edge of this frame. */
  private lastEdgeNs = -Infinity;

  constructor(
    readonly part: DataFlashPart,
    { pageBytes = part.pageBytes.standard, serial = 0 }: DataFlashOptions = {},
  ) {
    if (pageBytes !== part.pageBytes.standard && pageBytes !== part.pageBytes.binary) {
      throw new RangeError(`The ${part.name} has no ${pageBytes}-byte pages.`);
    }
    this.state = new ChipState(part, pageBytes, serial);
    this.frame = new Frame(this.state);
    this.csNs = part.series === 'D' || part.series === 'E' ? RAPID_CS_NS : EARLY_CS_NS;
  }

  get violations(): Violation[] {
    return this.state.violations;
  }
  /** `lockdown`, `freeze`, `security-register` or `binary-page-size`. */
  get permanentCommands(): string[] {
    return this.state.permanentCommands;
  }
  /** How often the chip took each command, by its opcode in hex: `83`, `3D2A7FA9`. */
  get commandCounts(): Map<string, number> {
    return this.frame.counts;
  }
  get pageBytes(): number {
    return this.state.cells.pageBytes;
  }
  get pageCount(): number {
    return this.part.pageCount;
  }
  /** The three registers are the chip's own bytes: set them to prepare a test. */
  get protectionRegister(): Uint8Array {
    return this.state.protectionRegister;
  }
  get lockdownRegister(): Uint8Array {
    return this.state.lockdownRegister;
  }
  get securityRegister(): Uint8Array {
    return this.state.securityRegister;
  }
  get lockdownFrozen(): boolean {
    return this.state.lockdownFrozen;
  }
  get sleep(): ChipState['sleep'] {
    return this.state.sleep;
  }
  /** By command. WP enforces protection without it. */
  get protectionEnabled(): boolean {
    return this.state.protectionEnabled;
  }
  set protectionEnabled(enabled: boolean) {
    this.state.protectionEnabled = enabled;
  }
  get protectionRegisterCycles(): number {
    return this.state.protectionRegisterCycles;
  }
  set protectionRegisterCycles(cycles: number) {
    this.state.protectionRegisterCycles = cycles;
  }
  get wpTiedLow(): boolean {
    return this.state.wpTiedLow;
  }
  set wpTiedLow(low: boolean) {
    this.state.wpTiedLow = low;
  }
  get timing(): ChipModel['timing'] {
    return this.state.sequencer.timing;
  }
  set timing(timing: ChipModel['timing']) {
    this.state.sequencer.timing = timing;
  }

  contents(): Uint8Array {
    return this.state.cells.bytes.slice();
  }

  preload(bytes: Uint8Array, offset = 0): void {
    this.state.cells.preload(bytes, offset);
  }

  wearCell(offset: number, mask: number, stuckAt: 0 | 1): void {
    this.state.cells.wear(offset, mask, stuckAt);
  }

  /** As at a bench, where the chip has long started up before the next command. */
  powerCycle(nowNs?: number): void {
    const { state } = this;
    if (nowNs !== undefined) this.advance(nowNs);
    this.frame.drop();
    state.sequencer.abort();
    state.applyPageSize();
    state.protectionEnabled = state.compareFailed = state.errorFlag = false;
    state.sleep = 'awake';
    state.deafUntilNs = state.writableFromNs = -Infinity;
  }

  /** A power cycle that ends just now, so that the start-up delays still lie ahead. */
  brownOut(nowNs: number): void {
    this.powerCycle(nowNs);
    this.state.deafUntilNs = this.state.nowNs + POWER_UP_NS.read;
    this.state.writableFromNs = this.state.nowNs + POWER_UP_NS.write;
  }

  select(nowNs: number): void {
    const now = this.advance(nowNs);
    if (this.selected) return;
    this.requireGap('cs-timing', 'CS high', now - this.deselectedAtNs, this.csNs.high);
    this.requireGap('port-switch', 'SER/PAR setup', now - this.portSwitchedAtNs, PORT_SWITCH_NS);
    this.selected = true;
    this.reportedClock = false;
    this.selectedAtNs = now;
    this.lastEdgeNs = -Infinity;
    this.frame.begin(this.parallel, this.deafness());
    if (this.parallel && !this.hasParallelPort) this.frame.drop();
  }

  deselect(nowNs: number): void {
    const now = this.advance(nowNs);
    if (!this.selected) return;
    this.requireGap('cs-timing', 'CS hold', now - this.lastEdgeNs, this.csNs.hold);
    this.selected = false;
    this.deselectedAtNs = now;
    if (this.state.sleep === 'ultra-deep') leaveUltraDeepSleep(this.state);
    this.frame.end();
  }

  shift(mosi: number, nowNs: number, clockHz: number): number {
    this.clock(this.advance(nowNs), 1, clockHz);
    const miso = this.frame.shift(mosi);
    this.checkClock(clockHz);
    return miso;
  }

  shiftMany(mosi: Uint8Array | undefined, miso: Uint8Array, nowNs: number, clockHz: number): void {
    if (miso.length === 0) return;
    const startNs = this.advance(nowNs);
    const byteNs = this.clock(startNs, miso.length, clockHz);
    for (let done = 0; done < miso.length;) {
      this.state.advance(startNs + done * byteNs);
      const moved = this.frame.shiftBlock(mosi, miso, done);
      if (moved === 0) miso[done] = this.frame.shift(mosi ? mosi[done] : 0xff);
      done += moved || 1;
    }
    this.checkClock(clockHz);
  }

  setPin(pin: DevicePin, high: boolean, nowNs: number): void {
    const now = this.advance(nowNs);
    if (pin === 'wp') this.state.wpPinLow = !high;
    else if (pin === 'reset' && this.state.inReset === high) this.setReset(!high, now);
    else if (pin === 'serial' && this.parallel === high) this.setParallel(!high, now);
  }

  private get hasParallelPort(): boolean {
    return this.part.features.includes('parallel-port');
  }

  private setReset(asserted: boolean, now: number): void {
    this.state.inReset = asserted;
    if (asserted) {
      this.resetAtNs = now;
      this.frame.drop();
      this.state.sequencer.abort();
    } else {
      this.requireGap('reset-pulse', 'RESET low', now - this.resetAtNs, RESET_PULSE_NS);
      this.state.deafUntilNs = Math.max(this.state.deafUntilNs, now + RESET_RECOVERY_NS);
    }
  }

  private setParallel(parallel: boolean, now: number): void {
    this.parallel = parallel;
    if (!this.hasParallelPort) return;
    this.portSwitchedAtNs = now;
    this.requireGap(
      'port-switch',
      'SER/PAR hold',
      this.selected ? 0 : now - this.deselectedAtNs,
      PORT_SWITCH_NS,
    );
    this.frame.drop();
  }

  private deafness(): Rule | undefined {
    const { inReset, nowNs, deafUntilNs, sleep } = this.state;
    if (inReset) return 'in-reset';
    if (nowNs + ROUNDING_NS < deafUntilNs) return 'too-soon';
    return sleep === 'ultra-deep' ? 'asleep' : undefined;
  }

  /** A chip outlives its programmer, and the next one's clock starts again from zero. */
  private advance(nowNs: number): number {
    if (nowNs + ROUNDING_NS < this.lastCallNs)
      this.epochNs += this.lastCallNs - nowNs + NEW_PROGRAMMER_GAP_NS;
    this.lastCallNs = nowNs;
    this.state.advance(nowNs + this.epochNs);
    return this.state.nowNs;
  }

  /** Notes the clock edges of a run of bytes, and returns the time of one byte. */
  private clock(startNs: number, bytes: number, clockHz: number): number {
    const periodNs = 1e9 / clockHz;
    const byteNs = this.parallel ? periodNs : periodNs * 8;
    if (this.selected && this.lastEdgeNs === -Infinity) {
      this.requireGap('cs-timing', 'CS setup', startNs + periodNs / 2 - this.selectedAtNs, this.csNs.setup);
    }
    this.lastEdgeNs = startNs + bytes * byteNs - periodNs / 2;
    return byteNs;
  }

  private checkClock(clockHz: number): void {
    if (clockHz <= this.frame.limitHz || this.reportedClock) return;
    this.reportedClock = true;
    this.state.violate('clock-too-fast', `${clockHz} Hz where the limit is ${this.frame.limitHz} Hz`);
  }

  private requireGap(rule: Rule, name: string, gapNs: number, leastNs: number): void {
    if (gapNs + ROUNDING_NS < leastNs)
      this.state.violate(rule, `${name} for ${Math.round(gapNs)} ns, not ${leastNs}`);
  }
}
