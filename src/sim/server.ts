import { once } from 'node:events';
import { type AddressInfo, createServer, isIPv4, type Socket } from 'node:net';
import type { Readable, Writable } from 'node:stream';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import type { SimulatedPipe } from './device.ts';
import { VirtualProgrammer } from './programmers/virtual-programmer.ts';

/** Time runs flat out for this long after any traffic, so that a round trip never waits for a timer. */
const EAGER_MS = 2;
const EAGER_SLICE_MS = 1;
const IDLE_SLICE_MS = 10;
/** If this process was held up, so was its input. Well under the time after which the bridge drops half a frame. */
const MAX_CATCH_UP_MS = 100;
/** A client that reconnects at once can arrive before its old connection is seen to end. */
const HANDOVER_MS = 1000;

export interface SimulatorOptions {
  /** Called for each connection. The chip behind it should be the same each time. */
  open: () => SimulatedPipe;
  host: string;
  /** 0 picks a free one. */
  port: number;
}

export interface SimulatorServer {
  port: number;
  close(): Promise<void>;
}

/** Serves a simulated programmer to one client at a time. It has no access control, so only on loopback. */
export async function serveSimulator({ open, host, port }: SimulatorOptions): Promise<SimulatorServer> {
  if (host !== 'localhost' && host !== '::1' && !(isIPv4(host) && host.startsWith('127.'))) {
    throw new RangeError(
      `The simulator listens only on a loopback address such as 127.0.0.1, not on ${host}.`,
    );
  }
  const sockets = new Set<Socket>();
  let serving: Promise<void> | undefined;

  const serve = async (socket: Socket): Promise<void> => {
    if (serving) await Promise.race([serving, sleep(HANDOVER_MS, undefined, { ref: false })]);
    if (serving || socket.destroyed) return;
    serving = pumpStreams(open(), socket, socket).finally(() => (serving = undefined));
    await serving;
  };
  const server = createServer({ noDelay: true, allowHalfOpen: true }, (socket) => {
    sockets.add(socket);
    socket.on('close', () => sockets.delete(socket)).on('error', () => socket.destroy());
    serve(socket).then(
      () => socket.destroySoon(),
      (error: Error) => socket.destroy(error),
    );
  });
  await once(server.listen(port, host), 'listening');

  return {
    port: (server.address() as AddressInfo).port,
    async close() {
      const closed = new Promise((resolve) => server.close(resolve));
      for (const socket of sockets) socket.destroy();
      await Promise.all([closed, serving]);
    },
  };
}

/**
 * Joins a pipe in virtual time to streams in wall time, until either side ends; then it closes the pipe. Time that
 * the host takes counts, so its sleeps let the chip finish. Time that a slow emulator takes does not.
 */
export async function pumpStreams(pipe: SimulatedPipe, input: Readable, output: Writable): Promise<void> {
  const pump = new Pump(pipe, output);
  const receive = (chunk: Uint8Array): void => pump.receive(new Uint8Array(chunk));
  const end = (): void => pump.end();
  input.on('data', receive).on('end', end).on('close', end).on('error', end);
  output.on('error', end);
  if (input.destroyed || input.readableEnded) end();
  // A pipe rejects once it is unplugged, which is one of the two ways to finish.
  await pump.run().catch(() => undefined);
  input.off('data', receive).off('end', end).off('close', end).off('error', end);
  output.off('error', end);
  await pipe.close().catch(() => undefined);
}

class Pump {
  private readonly arrived: Uint8Array[] = [];
  private ended = false;
  private eagerUntilMs = 0;
  private wake?: () => void;

  constructor(
    private readonly pipe: SimulatedPipe,
    private readonly output: Writable,
  ) {}

  receive(bytes: Uint8Array): void {
    this.arrived.push(bytes);
    this.wake?.();
  }

  end(): void {
    this.ended = true;
    this.wake?.();
  }

  async run(): Promise<void> {
    const { pipe } = this;
    for (let sliceCostMs = 0; !this.ended || this.arrived.length > 0;) {
      const working = pipe instanceof VirtualProgrammer && pipe.working;
      const eager = pipe.nowMs() < this.eagerUntilMs;
      const backedUp = this.output.writableNeedDrain;
      const waitedMs = await this.pause(
        backedUp ? IDLE_SLICE_MS : working || eager ? 0 : IDLE_SLICE_MS - sliceCostMs,
      );
      if (backedUp && !this.ended) continue;

      const startMs = performance.now();
      const owedMs = Math.min(waitedMs, MAX_CATCH_UP_MS);
      if (this.arrived.length > 0) await this.feed(owedMs);
      else await this.advance(Math.max(owedMs, eager && !working ? EAGER_SLICE_MS : IDLE_SLICE_MS));
      sliceCostMs = performance.now() - startMs;
    }
    await this.advance(EAGER_MS);
  }

  /** The host's pause comes before its bytes. */
  private async feed(pausedMs: number): Promise<void> {
    await this.advance(pausedMs);
    for (const bytes of this.arrived.splice(0)) await this.pipe.write(bytes);
    this.eagerUntilMs = this.pipe.nowMs() + EAGER_MS;
  }

  private async advance(ms: number): Promise<void> {
    const { pipe } = this;
    for (const endMs = pipe.nowMs() + ms; endMs - pipe.nowMs() > 0.001;) {
      const bytes = await pipe.read(endMs - pipe.nowMs());
      if (bytes.length === 0) return;
      if (this.output.writable) this.output.write(bytes);
      this.eagerUntilMs = pipe.nowMs() + EAGER_MS;
    }
  }

  /** Lets input in, for up to `ms` if there is none. Returns the wall time that passed. */
  private async pause(ms: number): Promise<number> {
    const startMs = performance.now();
    if (ms < 1 || this.ended || (this.arrived.length > 0 && !this.output.writableNeedDrain)) {
      await nextTurn();
    } else {
      let timer: NodeJS.Timeout | undefined;
      await new Promise<void>((resolve) => (timer = setTimeout((this.wake = resolve), ms)));
      clearTimeout(timer);
    }
    return performance.now() - startMs;
  }
}
