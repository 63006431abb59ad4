import { ByteWriter, NO_BYTES } from './bytes.ts';
import { COMMAND, USB_PACKET_BYTES } from './protocol.ts';
import type { Serprog } from './serprog.ts';
import { OPERATION_HEADER_BYTES } from './sync.ts';

/** Bounds the wait for Stop, and still covers many round trips. */
const WORK_IN_FLIGHT_MS = 100;
const USB_MS_PER_BYTE = 0.001;

export interface QueueLimits {
  /** How many command bytes may be unanswered. One operation always may. */
  windowBytes: number;
  clockHz: number;
}

interface Pending {
  commandBytes: number;
  receiveBytes: number;
  workMs: number;
  onAnswer?: (bytes: Uint8Array) => void;
}

/** SPI operations on their way to a plain programmer. They travel together as far as its buffer allows. */
export class OperationQueue {
  /** What a callback threw. No callback follows it. */
  thrown?: { error: unknown };
  private readonly unsent = new ByteWriter();
  private readonly pending: Pending[] = [];
  private pendingBytes = 0;
  private pendingMs = 0;

  constructor(
    private readonly serprog: Serprog,
    private readonly limits: QueueLimits,
  ) {}

  /** Whether several reads fit the programmer's buffer. */
  get pipelined(): boolean {
    return this.limits.windowBytes >= USB_PACKET_BYTES;
  }

  /** `onAnswer` gets a view that it must not keep. */
  async add(
    send: Uint8Array,
    data: Uint8Array,
    receiveBytes: number,
    onAnswer?: (bytes: Uint8Array) => void,
  ): Promise<void> {
    const sendBytes = send.length + data.length;
    const commandBytes = OPERATION_HEADER_BYTES + sendBytes;
    const workMs = (sendBytes + receiveBytes) * Math.max(8000 / this.limits.clockHz, USB_MS_PER_BYTE);
    while (this.pending.length > 0 && !this.hasRoomFor(commandBytes)) await this.finishOldest();
    if (this.thrown) return;
    this.unsent.u8(COMMAND.spiOperation).u24(sendBytes).u24(receiveBytes).bytes(send).bytes(data);
    this.track({ commandBytes, receiveBytes, workMs, onAnswer });
    if (this.serprog.opcodeAlone && receiveBytes > 0 && receiveBytes % USB_PACKET_BYTES === 0) this.addNop();
  }

  /** Calls back once every earlier operation has been answered. */
  whenAnswered(callback: () => void): void {
    this.track({ commandBytes: 0, receiveBytes: 0, workMs: 0, onAnswer: callback });
  }

  async finish(): Promise<void> {
    while (this.pending.length > 0) await this.finishOldest();
  }

  /** picoprog sends no zero-length packet, so the OS holds an answer that ends on a full one until more follows. */
  private addNop(): void {
    this.serprog.send(this.unsent.take());
    this.unsent.u8(COMMAND.nop);
    this.track({ commandBytes: 1, receiveBytes: 0, workMs: 0 });
  }

  private hasRoomFor(commandBytes: number): boolean {
    return this.pendingBytes + commandBytes <= this.limits.windowBytes && this.pendingMs < WORK_IN_FLIGHT_MS;
  }

  private track(entry: Pending): void {
    this.pending.push(entry);
    this.pendingBytes += entry.commandBytes;
    this.pendingMs += entry.workMs;
  }

  private async finishOldest(): Promise<void> {
    if (this.unsent.length > 0) this.serprog.send(this.unsent.take());
    const [{ commandBytes, receiveBytes, workMs, onAnswer }] = this.pending.splice(0, 1);
    const answer = commandBytes > 0 ? await this.serprog.answer(receiveBytes, workMs) : NO_BYTES;
    this.pendingBytes -= commandBytes;
    this.pendingMs -= workMs;
    if (this.pendingBytes === 0) this.serprog.checkNothingLeft();
    if (this.thrown) return;
    try {
      onAnswer?.(answer);
    } catch (error) {
      this.thrown = { error };
    }
  }
}
