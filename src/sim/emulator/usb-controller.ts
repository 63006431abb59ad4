import type { RP2040 } from 'rp2040js';
import { addPlainRegisters, hookRegisters } from './registers.ts';

const ADDRESS = 0x5011_0000;
const REGISTER = { address: 0x00, frameNumber: 0x48, control: 0x4c, status: 0x50, stallArm: 0x68 };
const PHY_REGISTERS = [0x7c, 0x80, 0x84, 0x88];
const MUXING = 0x74;
const PULL_UP = 1 << 16;
const STATUS = { lineJ: 1 << 2, lineMask: 3 << 2, suspended: 1 << 4, resume: 1 << 11, busReset: 1 << 19 };
const INTERRUPT_SOF = 1 << 17;
const BUFFER = { length: 0x3ff, available: 1 << 10, stall: 1 << 11, data1: 1 << 13, full: 1 << 15 };
const BUFFER_CONTROLS = 0x80;

export const IN = 0x80;

/** What the harness uses of rp2040js's private parts, which is why its version is pinned. */
interface Insides {
  sieStatus: number;
  intRaw: number;
  sieStatusUpdated(): void;
  checkInterrupts(): void;
  indicateBufferReady(endpoint: number, out: boolean): void;
  getEndpointBufferOffset(endpoint: number, out: boolean): number;
}

/** The RP2040's USB controller, from the cable's side. Endpoints go by their address, with `IN` in it. */
export class UsbController {
  onBufferOffered = (): void => {};
  private readonly insides: Insides;

  constructor(private readonly mcu: RP2040) {
    this.insides = mcu.usbCtrl as unknown as Insides;
    // In place of rp2040js's own host, which takes every buffer at once and ignores toggles and stalls.
    mcu.usbCtrl.DPRAMUpdated = (offset, value) => {
      if (offset >> 7 === 1 && value & BUFFER.available) this.onBufferOffered();
    };
    addPlainRegisters(mcu, ADDRESS, PHY_REGISTERS);
    hookRegisters(mcu, ADDRESS, {
      read: (offset) => {
        if (offset === REGISTER.frameNumber) this.setStartOfFrame(false);
        return offset === MUXING ? 0 : undefined;
      },
      write: (offset, value) => {
        if (offset === REGISTER.status) this.insides.sieStatus &= ~(value & STATUS.suspended);
        // The HAL clears every register at start, the read-only ones too.
        return value === 0 && [0x48, 0x5c, 0x8c, 0x98].includes(offset);
      },
    });
  }

  get isAttached(): boolean {
    return Boolean(this.register(REGISTER.control) & PULL_UP);
  }

  get deviceAddress(): number {
    return this.register(REGISTER.address) & 0x7f;
  }

  signal(event: 'reset' | 'end-of-reset' | 'suspend' | 'resume'): void {
    const bits = {
      reset: STATUS.busReset,
      'end-of-reset': STATUS.lineJ,
      suspend: STATUS.suspended,
      resume: STATUS.resume,
    };
    this.insides.sieStatus = (this.insides.sieStatus & ~STATUS.lineMask) | bits[event];
    this.insides.sieStatusUpdated();
  }

  setStartOfFrame(isRaised: boolean): void {
    this.insides.intRaw = isRaised
      ? this.insides.intRaw | INTERRUPT_SOF
      : this.insides.intRaw & ~INTERRUPT_SOF;
    this.insides.checkInterrupts();
  }

  deliverSetup(packet: Uint8Array): void {
    if (this.answer(IN) === 'ready') throw new Error('The firmware left a stale packet on endpoint 0.');
    this.mcu.usbCtrl.writeUint32(REGISTER.stallArm, 0);
    this.mcu.usbCtrl.sendSetupPacket(packet);
  }

  /** How the controller would answer a token now. */
  answer(endpoint: number): 'ready' | 'nak' | 'stall' {
    const control = this.bufferControl(endpoint);
    const mayStall = endpoint & 0x0f || this.register(REGISTER.stallArm) & (endpoint & IN ? 1 : 2);
    if (control & BUFFER.stall && mayStall) return 'stall';
    return control & BUFFER.available ? 'ready' : 'nak';
  }

  toggle(endpoint: number): 0 | 1 {
    return this.bufferControl(endpoint) & BUFFER.data1 ? 1 : 0;
  }

  /** The packet that an IN endpoint offers. */
  peek(endpoint: number): Uint8Array {
    const at = this.insides.getEndpointBufferOffset(endpoint & 0x0f, false);
    return this.mcu.usbDPRAM.slice(at, at + (this.bufferControl(endpoint) & BUFFER.length));
  }

  /** Ends a transaction: the host has acknowledged an IN packet, or `packet` has arrived. */
  complete(endpoint: number, packet: Uint8Array): void {
    const [number, isOut] = [endpoint & 0x0f, !(endpoint & IN)];
    let control = this.bufferControl(endpoint) & ~(BUFFER.available | BUFFER.full);
    if (isOut) {
      this.mcu.usbDPRAM.set(packet, this.insides.getEndpointBufferOffset(number, true));
      control = (control & ~BUFFER.length) | BUFFER.full | packet.length;
    }
    this.mcu.usbDPRAMView.setUint32(controlOffset(endpoint), control, true);
    this.insides.indicateBufferReady(number, isOut);
  }

  private bufferControl(endpoint: number): number {
    return this.mcu.usbDPRAMView.getUint32(controlOffset(endpoint), true);
  }

  private register(offset: number): number {
    return this.mcu.readUint32(ADDRESS + offset);
  }
}

function controlOffset(endpoint: number): number {
  return BUFFER_CONTROLS + 8 * (endpoint & 0x0f) + (endpoint & IN ? 0 : 4);
}
