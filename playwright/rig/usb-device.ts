// The board as usbfs shows it, for Chromium's real `navigator.usb`. Offsets are for 64-bit Linux.
import { execFileSync } from 'node:child_process';
import type net from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Board, Connection, UsbIdentity } from './board.ts';
import { ERRNO, serveIoctls, type IoctlHandler, type Memory } from './ioctl.ts';
import type { Testbed } from './testbed.ts';

const DEVICE_PATH = '/devices/sim/1-1';
const NODE = 'dev/bus/usb/001/002';
const PROPERTIES = ['MAJOR=189', 'MINOR=1', `DEVNAME=/${NODE}`, 'DEVTYPE=usb_device', 'SUBSYSTEM=usb'];
const USBDEVFS = {
  submit: 10,
  discard: 11,
  reap: 13,
  claim: 15,
  release: 16,
  clearHalt: 21,
  disconnectClaim: 27,
};
/** struct usbdevfs_urb */
const URB = { bytes: 56, type: 0, endpoint: 1, status: 4, buffer: 16, length: 24, actualLength: 28 };
const CONTROL_TYPE = 2;
const SETUP_BYTES = 8;

interface Urb {
  address: bigint;
  buffer: bigint;
  length: number;
}

interface Finished extends Urb {
  status: number;
  actualLength: number;
  received?: Uint8Array;
}

/** One opening of the device: its transfers, from submitted to reaped. */
class Transfers {
  private readonly reads: Urb[] = [];
  private readonly finished: Finished[] = [];
  private readonly arrived: Uint8Array[] = [];
  private connection?: Connection;
  isHalted = false;

  constructor(private readonly board: Board) {}

  claim(): void {
    this.connection ??= this.board.connect('vendor', (bytes) => this.arrived.push(bytes));
  }

  release(): void {
    this.connection?.close();
    this.connection = undefined;
    this.arrived.length = 0;
  }

  async submit(address: bigint, memory: Memory): Promise<number> {
    const raw = await memory.read(address, URB.bytes);
    const urb = { address, buffer: raw.readBigInt64LE(URB.buffer), length: raw.readInt32LE(URB.length) };
    if (raw[URB.type] === CONTROL_TYPE) {
      await this.control(urb, await memory.read(urb.buffer, urb.length));
    } else if (raw[URB.endpoint] & 0x80) {
      this.reads.push(urb);
    } else {
      this.connection?.send(await memory.read(urb.buffer, urb.length));
      this.finished.push({ ...urb, status: 0, actualLength: urb.length });
    }
    return 0;
  }

  private async control(urb: Urb, bytes: Buffer): Promise<void> {
    const [value, index, length] = [2, 4, 6].map((offset) => bytes.readUInt16LE(offset));
    const isIn = (bytes[0] & 0x80) !== 0;
    const setup = { requestType: bytes[0], request: bytes[1], value, index, length };
    const reply = await this.board.remote.control(
      setup,
      isIn ? undefined : new Uint8Array(bytes.subarray(SETUP_BYTES)),
    );
    const data = { ...urb, buffer: urb.buffer + BigInt(SETUP_BYTES) };
    if (reply instanceof Uint8Array) {
      this.finished.push({ ...data, status: 0, actualLength: isIn ? reply.length : length, received: reply });
    } else {
      this.finished.push({
        ...data,
        status: reply === 'stall' ? -ERRNO.EPIPE : -ERRNO.ESHUTDOWN,
        actualLength: 0,
      });
    }
  }

  discard(address: bigint): number {
    const index = this.reads.findIndex((urb) => urb.address === address);
    if (index < 0) return -ERRNO.EINVAL;
    this.finished.push({ ...this.reads.splice(index, 1)[0], status: -ERRNO.ECONNRESET, actualLength: 0 });
    return 0;
  }

  failReads(errno: number): void {
    for (const urb of this.reads.splice(0)) this.finished.push({ ...urb, status: -errno, actualLength: 0 });
  }

  private fillRead(): void {
    if (this.isHalted) this.failReads(ERRNO.EPIPE);
    if (this.reads.length === 0 || this.arrived.length === 0) return;
    const urb = this.reads.shift()!;
    const received = this.arrived[0].subarray(0, urb.length);
    this.arrived[0] = this.arrived[0].subarray(urb.length);
    if (this.arrived[0].length === 0) this.arrived.shift();
    this.finished.push({ ...urb, status: 0, actualLength: received.length, received });
  }

  /** Hands back one finished transfer, if there is one. */
  reap(resultAddress: bigint, memory: Memory): boolean {
    this.fillRead();
    const urb = this.finished.shift();
    if (!urb) return false;
    if (urb.received) memory.write(urb.buffer, urb.received);
    memory.write(urb.address + BigInt(URB.status), Int32Array.of(urb.status));
    memory.write(urb.address + BigInt(URB.actualLength), Int32Array.of(urb.actualLength));
    memory.write(resultAddress, BigInt64Array.of(urb.address));
    return true;
  }
}

export class UsbDevice {
  /** Makes claiming fail, as it does while another program holds the interface. */
  heldElsewhere = false;
  private readonly ioctls: net.Server;
  private readonly files = new Set<Transfers>();
  private owner?: Transfers;
  private isPlugged = false;

  constructor(
    private readonly testbed: Testbed,
    private readonly board: Board,
    private readonly identity: UsbIdentity,
  ) {
    this.ioctls = serveIoctls(testbed.at(`ioctl/${NODE}`), (file) => this.handlerFor(file));
  }

  get grant(): { setting: string; object: object } {
    const { product, vendorId, productId, serialNumber } = this.identity;
    const object = {
      name: product,
      'vendor-id': vendorId,
      'product-id': productId,
      'serial-number': serialNumber,
    };
    return { setting: 'usb_chooser_data', object };
  }

  get isOpen(): boolean {
    return this.owner !== undefined;
  }

  async plug(): Promise<void> {
    const { descriptors, product, manufacturer, serialNumber: serial } = this.identity;
    if (!descriptors) throw new Error('Only the firmware has USB descriptors.');
    const uevent = `${PROPERTIES.join('\n')}\n`;
    const files = { uevent, descriptors, product, manufacturer, serial };
    for (const [name, value] of Object.entries({
      ...files,
      bConfigurationValue: '1',
      busnum: '1',
      devnum: '2',
    })) {
      this.testbed.put(`sys${DEVICE_PATH}/${name}`, value);
    }
    this.testbed.link(`sys${DEVICE_PATH}/subsystem`, '../../../bus/usb');
    this.testbed.link('sys/bus/usb/devices/1-1', `../../..${DEVICE_PATH}`);
    // A FIFO can be polled and is always writable, so Chromium keeps reaping.
    execFileSync('mkfifo', [this.testbed.at(NODE)]);
    this.isPlugged = true;
    this.testbed.announce('add', DEVICE_PATH, PROPERTIES);
  }

  async unplug(): Promise<void> {
    if (!this.isPlugged) return;
    this.isPlugged = false;
    for (const transfers of this.files) {
      transfers.failReads(ERRNO.ESHUTDOWN);
      this.release(transfers);
    }
    this.files.clear();
    this.testbed.remove(NODE, 'sys/bus/usb/devices/1-1', `sys${DEVICE_PATH}`);
    this.testbed.announce('remove', DEVICE_PATH, PROPERTIES);
  }

  /** Reads end in a stall until the host clears the halt. */
  stall(): void {
    this.owner!.isHalted = true;
  }

  async dispose(): Promise<void> {
    await this.unplug();
    this.ioctls.close();
  }

  private claim(transfers: Transfers): number {
    if (this.heldElsewhere || (this.owner && this.owner !== transfers)) return -ERRNO.EBUSY;
    this.owner = transfers;
    transfers.claim();
    return 0;
  }

  private release(transfers: Transfers): void {
    transfers.release();
    if (this.owner === transfers) this.owner = undefined;
  }

  private handlerFor(file: net.Socket): IoctlHandler {
    const transfers = new Transfers(this.board);
    this.files.add(transfers);
    file.once('close', () => this.release(transfers));
    return async (request, argument, memory) => {
      const call = request & 0xff;
      const isGone = !this.files.has(transfers);
      if (call === USBDEVFS.reap) {
        if (transfers.reap(argument, memory)) return 0;
        // Slows Chromium's busy poll.
        await sleep(1);
        return isGone ? -ERRNO.ENODEV : -ERRNO.EAGAIN;
      }
      if (isGone) return -ERRNO.ENODEV;
      if (call === USBDEVFS.submit) return transfers.submit(argument, memory);
      if (call === USBDEVFS.discard) return transfers.discard(argument);
      if (call === USBDEVFS.claim || call === USBDEVFS.disconnectClaim) return this.claim(transfers);
      if (call === USBDEVFS.release) this.release(transfers);
      if (call === USBDEVFS.clearHalt) transfers.isHalted = false;
      return 0;
    };
  }
}
