// The package in Node. index.ts is the same for a browser.
import type { Programmer } from './library/api.ts';
import { explained } from './library/explain.ts';
import { FileJournal, journalFolder } from './library/node/file-journal.ts';
import { openPort, parsePort } from './library/node/ports.ts';
import { publicProgrammer } from './library/programmer.ts';

export * from './library/api.ts';

/**
 * Opens a serial device, `tcp:HOST:PORT` or `sim:PART`, or else the only bridge that is plugged in.
 * Writes keep their journal where the command line does.
 */
export function openProgrammer(port?: string): Promise<Programmer> {
  return explained(async () => {
    const { pipe, model } = await openPort(port === undefined ? undefined : parsePort(port));
    return publicProgrammer(pipe, model ? undefined : new FileJournal(journalFolder(process.env)));
  });
}
