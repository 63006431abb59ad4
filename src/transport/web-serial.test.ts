import { expect, test } from 'vitest';
import { openWebSerial } from './web-serial.ts';

/** A SerialPort that follows the specification's algorithms for its streams and for closing. */
class FakePort {
  connected = true;
  options?: SerialOptions;
  openError?: string;
  signalsFail = false;
  writesBlock = false;
  /** Bytes that were written, and other events, in order. */
  readonly log: (number[] | string)[] = [];
  private lost = false;
  private input?: { stream: ReadableStream<Uint8Array>; controller: ReadableStreamDefaultController };
  private output?: WritableStream<Uint8Array>;

  get readable() {
    if (!this.options || this.lost) return null;
    if (!this.input) {
      let controller!: ReadableStreamDefaultController;
      const stream = new ReadableStream({
        start: (c) => (controller = c),
        cancel: () => (this.input = undefined),
      });
      this.input = { stream, controller };
    }
    return this.input.stream;
  }

  get writable() {
    if (!this.options || this.lost) return null;
    return (this.output ??= new WritableStream({
      write: async (bytes, { signal }) => {
        if (this.writesBlock) await new Promise((_, reject) => signal.addEventListener('abort', reject));
        this.log.push([...bytes]);
      },
      close: () => void (this.log.push('flush'), (this.output = undefined)),
      abort: () => (this.output = undefined),
    }));
  }

  async open(options: SerialOptions) {
    const error = this.options ? 'InvalidStateError' : this.openError;
    if (error) throw new DOMException('Failed to open serial port.', error);
    this.options = options;
  }

  async setSignals({ dataTerminalReady }: SerialOutputSignals) {
    if (this.signalsFail) throw new DOMException('Failed to set control signals.', 'NetworkError');
    this.log.push(`DTR ${dataTerminalReady}`);
  }

  async close() {
    if (this.input?.stream.locked || this.output?.locked) throw new TypeError('A stream is locked.');
    this.options = this.input = this.output = undefined;
  }

  receive(...bytes: number[]) {
    this.input!.controller.enqueue(Uint8Array.from(bytes));
  }

  fail(name: string) {
    this.lost = name === 'NetworkError';
    this.input!.controller.error(new DOMException('The read failed.', name));
    this.input = undefined;
  }
}

const open = (port: FakePort) => openWebSerial(port as unknown as SerialPort);

test('opens with DTR, a large buffer, and never at the rate that restarts a Pico', async () => {
  const port = new FakePort();
  await open(port);
  expect([port.options, port.log]).toEqual([{ baudRate: 115_200, bufferSize: 65_536 }, ['DTR true']]);
});

test('carries bytes both ways on a port that cannot set DTR, and loses none to a timeout', async () => {
  const port = Object.assign(new FakePort(), { signalsFail: true });
  const pipe = await open(port);
  await Promise.all([pipe.write(Uint8Array.of(1)), pipe.write(Uint8Array.of(2, 3))]);
  expect(port.log).toEqual([[1], [2, 3]]);
  expect(await pipe.read(1)).toHaveLength(0);
  port.receive(4);
  expect(await pipe.read(10_000)).toEqual(Uint8Array.of(4));
});

test('flushes between writes that must not share a packet', async () => {
  const port = new FakePort();
  const pipe = await open(port);
  void pipe.write(Uint8Array.of(1));
  pipe.endPacket!();
  await pipe.write(Uint8Array.of(2));
  expect(port.log.slice(1)).toEqual([[1], 'flush', [2]]);
});

test.each(['BufferOverrunError', 'BreakError', 'FramingError', 'ParityError'])(
  'reads on after a %s',
  async (name) => {
    const port = new FakePort();
    const pipe = await open(port);
    port.fail(name);
    expect(await pipe.read(1)).toHaveLength(0);
    port.receive(1);
    expect(await pipe.read(10_000)).toEqual(Uint8Array.of(1));
  },
);

test.each(['NetworkError', 'UnknownError'])('a %s ends a waiting read and later writes', async (name) => {
  const port = new FakePort();
  const pipe = await open(port);
  const reading = pipe.read(60_000);
  port.fail(name);
  await expect(reading).rejects.toMatchObject({ name });
  await expect(pipe.write(Uint8Array.of(1))).rejects.toMatchObject({ name });
  await pipe.close();
  expect(port.options).toBeUndefined();
});

test('closes under a waiting read and a blocked write, drops DTR, and can open again', async () => {
  const port = Object.assign(new FakePort(), { writesBlock: true });
  const pipe = await open(port);
  const pending = Promise.allSettled([pipe.write(Uint8Array.of(1)), pipe.read(60_000)]);
  await new Promise(setImmediate);
  await Promise.all([pipe.close(), pipe.close()]);
  expect((await pending).map(({ status }) => status)).toEqual(['rejected', 'rejected']);
  await open(port);
  expect(port.log).toEqual(['DTR true', 'DTR false', 'DTR true']);
});

test.each([
  [{ openError: 'NetworkError' }, 'held-or-no-permission'],
  [{ openError: 'NetworkError', connected: false }, 'missing'],
  [{ openError: 'InvalidStateError' }, 'held'],
  [{ openError: 'SecurityError' }, 'no-permission'],
  [{ openError: 'TypeError' }, 'failed'],
])('a port with %o is %s', async (state, problem) => {
  await expect(open(Object.assign(new FakePort(), state))).rejects.toMatchObject({
    name: 'PortError',
    problem,
  });
});
