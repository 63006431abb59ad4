// Answers the ioctls that umockdev's preload forwards for files under /dev.
// Its wire format is private: three 64-bit little-endian words (command, argument, argument).
import net from 'node:net';

const COMMAND = { done: 3, run: 4, readMemory: 5, writeMemory: 6 };
const MESSAGE_BYTES = 24;

export const ERRNO = {
  EAGAIN: 11,
  EBUSY: 16,
  ENODEV: 19,
  EINVAL: 22,
  EPIPE: 32,
  ECONNRESET: 104,
  ESHUTDOWN: 108,
};

/** The memory of the process that called. */
export interface Memory {
  read(address: bigint, length: number): Promise<Buffer>;
  write(address: bigint, bytes: Uint8Array | Int32Array | BigInt64Array): void;
}

/** Gives a result, a negative errno, or undefined to let the kernel answer. */
export type IoctlHandler = (request: number, argument: bigint, memory: Memory) => Promise<number | undefined>;

class FileClosed extends Error {}

async function answer(socket: net.Socket, handle: IoctlHandler): Promise<void> {
  const chunks: AsyncIterator<Buffer> = socket[Symbol.asyncIterator]();
  let received = Buffer.alloc(0);
  async function take(length: number): Promise<Buffer> {
    while (received.length < length) {
      const next = await chunks.next().catch(() => undefined);
      if (!next || next.done) throw new FileClosed();
      received = Buffer.concat([received, next.value]);
    }
    const bytes = received.subarray(0, length);
    received = received.subarray(length);
    return bytes;
  }
  function send(...words: (number | bigint)[]): void {
    socket.write(new Uint8Array(BigInt64Array.from(words, BigInt).buffer));
  }
  const memory: Memory = {
    async read(address, length) {
      if (length > 0) send(COMMAND.readMemory, address, length);
      return take(length);
    },
    write(address, { buffer, byteOffset, byteLength }) {
      if (byteLength === 0) return;
      send(COMMAND.writeMemory, address, byteLength);
      socket.write(new Uint8Array(buffer, byteOffset, byteLength));
    },
  };
  for (;;) {
    const call = await take(MESSAGE_BYTES);
    const result = await handle(call.readUInt32LE(8), call.readBigInt64LE(16), memory);
    if (result === undefined) {
      send(COMMAND.run, 0, 0);
      const kernel = await take(MESSAGE_BYTES);
      send(COMMAND.done, kernel.readBigInt64LE(8), kernel.readBigInt64LE(16));
    } else {
      send(COMMAND.done, Math.max(result, -1), Math.max(-result, 0));
    }
  }
}

/** `accept` runs once for each opened file, whose socket closes with it. */
export function serveIoctls(socketPath: string, accept: (file: net.Socket) => IoctlHandler): net.Server {
  return net
    .createServer((socket) => {
      socket.on('error', () => socket.destroy());
      answer(socket, accept(socket)).catch((error: unknown) => {
        if (!(error instanceof FileClosed)) throw error;
      });
    })
    .listen(socketPath);
}
