import type { SimulatedPipe } from '../device.ts';
import type { Machine } from './machine.ts';
import { PACKET_BYTES, type Requester, type UsbBus } from './usb-bus.ts';
import type { BulkEndpoints } from './usb-host.ts';

/** From a write to its first packet. Writes overlap, so a host pays this only when it waited for a reply. */
export const TURNAROUND_NS = 1_000_000;
/** A read completes when it has this much, or with a short packet. */
const TRANSFER_BYTES = 1024;
/** The host stops asking for more while this much is unread. */
const UNREAD_LIMIT_BYTES = 4096;
/** A long read lets the event loop run this often, in virtual time. */
const SLICE_NS = 100_000_000;

/** What a pipe needs of the bridge that it leads to. */
export interface PipeOwner {
  readonly pinsDriven: boolean;
  /** Throws if the bridge has left the bus. */
  checkPresent(): void;
  unplug(): void;
}

/** A pair of bulk endpoints as a byte stream. */
export class BulkPipe implements SimulatedPipe {
  private readonly writes: { bytes: Uint8Array; dueNs: number }[] = [];
  private readonly requesters: Requester[];
  private readonly inbox = new Uint8Array(UNREAD_LIMIT_BYTES + PACKET_BYTES);
  private receivedBytes = 0;
  /** How many of the received bytes are in completed transfers. */
  private readableBytes = 0;
  private nextBreathNs = 0;
  private ended?: Error;

  constructor(
    private readonly owner: PipeOwner,
    private readonly machine: Machine,
    private readonly bus: UsbBus,
    { toHost, fromHost }: BulkEndpoints,
    private readonly hangUp: () => void,
  ) {
    const onStall = (): void => this.end(new Error('An endpoint of the emulated bridge has stalled.'));
    this.requesters = [
      {
        endpoint: fromHost,
        isWaiting: () => this.writes.length > 0 && this.writes[0].dueNs <= machine.clock.nanos,
        nextPacket: () => this.writes[0].bytes.subarray(0, PACKET_BYTES),
        onPacket: (packet) => this.markSent(packet),
        onStall,
      },
      {
        endpoint: toHost,
        isWaiting: () => this.receivedBytes < UNREAD_LIMIT_BYTES,
        onPacket: (packet) => this.receive(packet),
        onStall,
      },
    ];
    for (const requester of this.requesters) bus.add(requester);
  }

  get pinsDriven(): boolean {
    return this.owner.pinsDriven;
  }

  nowMs(): number {
    return this.machine.clock.nanos / 1e6;
  }

  async write(bytes: Uint8Array): Promise<void> {
    this.checkOpen();
    if (bytes.length === 0) return;
    const { clock } = this.machine;
    this.writes.push({ bytes, dueNs: clock.nanos + TURNAROUND_NS });
    clock.createAlarm(() => this.bus.wake()).schedule(TURNAROUND_NS);
  }

  async read(timeoutMs: number): Promise<Uint8Array> {
    const { clock } = this.machine;
    const endNs = clock.nanos + Math.ceil(timeoutMs * 1e6);
    const isOver = (): boolean => this.readableBytes > 0 || this.ended !== undefined;
    while (!isOver() && clock.nanos < endNs) {
      this.checkOpen();
      this.machine.runFor(Math.min(endNs - clock.nanos, SLICE_NS), isOver);
      if (clock.nanos >= this.nextBreathNs) {
        this.nextBreathNs = clock.nanos + SLICE_NS;
        await new Promise((resolve) => setImmediate(resolve));
      }
    }
    if (this.ended || this.readableBytes === 0) this.checkOpen();
    const bytes = this.inbox.slice(0, this.readableBytes);
    this.inbox.copyWithin(0, this.readableBytes, this.receivedBytes);
    this.receivedBytes -= this.readableBytes;
    this.readableBytes = 0;
    this.bus.wake();
    return bytes;
  }

  async close(): Promise<void> {
    if (this.requesters.length === 0) return;
    this.end(new Error('The port is closed.'));
    this.requesters.length = 0;
    if (this.machine.state === 'running') this.hangUp();
  }

  unplug(): void {
    this.owner.unplug();
  }

  /** Stops using the endpoints without a word to the firmware, as a host does that is killed. */
  end(reason: Error): void {
    this.ended ??= reason;
    for (const requester of this.requesters) this.bus.remove(requester);
    this.machine.pause();
  }

  private checkOpen(): void {
    this.owner.checkPresent();
    if (this.ended) throw this.ended;
  }

  private markSent(packet: Uint8Array): void {
    const [write] = this.writes;
    write.bytes = write.bytes.subarray(packet.length);
    if (write.bytes.length === 0) this.writes.shift();
  }

  private receive(packet: Uint8Array): void {
    this.inbox.set(packet, this.receivedBytes);
    this.receivedBytes += packet.length;
    if (packet.length === PACKET_BYTES && this.receivedBytes - this.readableBytes < TRANSFER_BYTES) return;
    this.readableBytes = this.receivedBytes;
    this.machine.pause();
  }
}
