import type { SimulatedPipe, SpiDevice } from '../device.ts';
import { SpiPort } from './spi-port.ts';
import { type Firmware, UsbLink } from './usb-link.ts';

/** A chip outlives a connection, and its time must not start again with the next one. */
const lastLinks = new WeakMap<SpiDevice, UsbLink>();

/** The host's end of a programmer that runs in virtual time, as far as each `read` needs it to. */
export abstract class VirtualProgrammer implements SimulatedPipe {
  protected readonly link = new UsbLink();
  protected readonly port: SpiPort;
  private firmware?: Firmware;
  private gone?: Error;

  constructor(device: SpiDevice) {
    const last = lastLinks.get(device);
    if (last) this.link.hostNs = this.link.deviceNs = Math.max(last.hostNs, last.deviceNs);
    lastLinks.set(device, this.link);
    this.port = new SpiPort(device, this.link);
  }

  protected abstract main(): Firmware;

  get pinsDriven(): boolean {
    return this.port.isDriven;
  }

  get working(): boolean {
    return this.link.working;
  }

  async write(bytes: Uint8Array): Promise<void> {
    if (this.gone) throw this.gone;
    this.link.hostWrite(bytes);
  }

  async read(timeoutMs: number): Promise<Uint8Array> {
    if (this.gone) throw this.gone;
    // A whole nanosecond at least, so that a caller who waits for a moment always reaches it.
    return this.link.hostRead((this.firmware ??= this.main()), Math.ceil(timeoutMs * 1e6));
  }

  nowMs(): number {
    return this.link.hostNs / 1e6;
  }

  async close(): Promise<void> {
    this.end('The simulated programmer has been closed.');
  }

  unplug(): void {
    this.end('The simulated programmer has been unplugged.');
  }

  private end(reason: string): void {
    this.gone ??= new Error(reason);
    this.port.float();
  }
}
