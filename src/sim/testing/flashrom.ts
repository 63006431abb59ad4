import { execFile } from 'node:child_process';
import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { findTool } from '../../tools/testing/needs.ts';
import type { SimulatedPipe } from '../device.ts';
import { serveSimulator } from '../server.ts';

const CONNECT_TRIES = 3;

export interface Region {
  offset: number;
  length: number;
}

/** Debian's flashrom on a simulator at a loopback port. It is always told the chip: its own probe damages an AT45. */
export class Flashrom {
  constructor(
    private readonly port: number,
    private readonly chipName: string,
  ) {}

  /** Resolves to all that it printed, and rejects with that if it fails. */
  async run(...args: string[]): Promise<string> {
    for (let tries = 1; ; tries++) {
      try {
        return await this.runOnce(args);
      } catch (error) {
        // Its handshake gives a busy machine half a second. That comes before anything reaches the chip.
        if (tries === CONNECT_TRIES || !String(error).includes('Programmer initialization failed'))
          throw error;
      }
    }
  }

  private runOnce(args: string[]): Promise<string> {
    const programmer = `serprog:ip=127.0.0.1:${this.port},spispeed=16M`;
    return new Promise((resolve, reject) => {
      execFile(
        findTool('flashrom')!,
        ['-p', programmer, '-c', this.chipName, ...args],
        (error, stdout, stderr) =>
          error
            ? reject(new Error(`flashrom ${args.join(' ')}\n${stdout}${stderr}`))
            : resolve(stdout + stderr),
      );
    });
  }

  /** The bytes of the region, or of the whole chip. */
  read(region?: Region): Promise<Uint8Array> {
    return this.withFiles(region, async (file, regionArgs) => {
      await this.run(...regionArgs, '-r', file);
      const dump = new Uint8Array(await readFile(file));
      return region ? dump.slice(region.offset, region.offset + region.length) : dump;
    });
  }

  /** Writes and verifies `data`, and reads nothing outside it. flashrom wants a file the size of the chip. */
  write(data: Uint8Array, offset: number, chipBytes: number): Promise<string> {
    return this.withFiles({ offset, length: data.length }, async (file, regionArgs) => {
      const image = new Uint8Array(chipBytes).fill(0xff);
      image.set(data, offset);
      await writeFile(file, image);
      return this.run(...regionArgs, '--noverify-all', '-w', file);
    });
  }

  private async withFiles<T>(
    region: Region | undefined,
    use: (file: string, regionArgs: string[]) => Promise<T>,
  ) {
    const folder = await mkdtemp(path.join(tmpdir(), 'pageflip-flashrom-'));
    try {
      if (!region) return await use(path.join(folder, 'chip.bin'), []);
      const layout = path.join(folder, 'layout');
      await writeFile(
        layout,
        `${region.offset.toString(16)}:${(region.offset + region.length - 1).toString(16)} part\n`,
      );
      return await use(path.join(folder, 'chip.bin'), ['-l', layout, '-i', 'part']);
    } finally {
      await rm(folder, { recursive: true });
    }
  }
}

/** Serves a simulated programmer for as long as `use` takes. Each flashrom call spends a second asleep, connecting. */
export async function withFlashrom<T>(
  open: () => SimulatedPipe,
  chipName: string,
  use: (flashrom: Flashrom) => Promise<T>,
): Promise<T> {
  const server = await serveSimulator({ open, host: '127.0.0.1', port: 0 });
  try {
    return await use(new Flashrom(server.port, chipName));
  } finally {
    await server.close();
  }
}
