import { MessageChannel, Worker } from 'node:worker_threads';
import { transfer, wrap, type Remote } from 'comlink';
import nodeEndpoint from 'comlink/dist/umd/node-adapter.js';
import type { Hardware, UsbInterface } from './hardware.ts';

export type { UsbIdentity } from './hardware.ts';

export interface Connection {
  send(bytes: Uint8Array): void;
  close(): void;
}

/** The main thread's handle on the simulated hardware. */
export class Board {
  private readonly thread = new Worker(new URL('./hardware-thread.js', import.meta.url), { execArgv: [] });
  readonly remote: Remote<Hardware> = wrap(nodeEndpoint(this.thread));

  connect(usbInterface: UsbInterface, receive: (bytes: Uint8Array) => void): Connection {
    const { port1, port2 } = new MessageChannel();
    port1.on('message', receive);
    void this.remote.connect(usbInterface, transfer(port2, [port2 as unknown as Transferable]));
    return {
      // A copy, or the whole pool behind a Buffer would be cloned.
      send: (bytes) => port1.postMessage(new Uint8Array(bytes)),
      close: () => port1.off('message', receive).close(),
    };
  }

  async dispose(): Promise<void> {
    await this.thread.terminate();
  }
}
