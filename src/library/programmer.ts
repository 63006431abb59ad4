import { openProgrammer } from '../bridge/connect.ts';
import type { Pipe } from '../bridge/pipe.ts';
import { badRequest } from '../drivers/fault.ts';
import * as jobs from '../jobs/index.ts';
import type { Chip, JobOptions, Programmer, WriteOptions } from './api.ts';
import { explained } from './explain.ts';
import { publicSectors } from './sectors.ts';

/** Only what the package promises gets through, in either direction. */
function jobOptions({ signal, onProgress, onNotice }: JobOptions = {}): jobs.JobOptions {
  return {
    signal,
    onProgress: ({ phase, doneBytes, totalBytes }) => onProgress?.({ phase, doneBytes, totalBytes }),
    onNotice: (notice) => onNotice?.(jobs.describeNotice(notice)),
  };
}

async function write(chip: jobs.Chip, data: Uint8Array, options: WriteOptions = {}): Promise<void> {
  const { offset = 0, unprotect } = options;
  if (!ArrayBuffer.isView(data) || data.BYTES_PER_ELEMENT !== 1)
    throw badRequest('The data must be a Uint8Array.');
  if (!Number.isSafeInteger(offset) || offset < 0) throw badRequest(`${offset} is not an offset.`);
  // A copy, since the caller may reuse its array while the job runs.
  await jobs.write(chip, [{ address: offset, data: new Uint8Array(data) }], {
    ...jobOptions(options),
    unprotect,
  });
}

const recover = async (
  chip: jobs.Chip,
  ...[action, options]: Parameters<Chip['recover']>
): Promise<boolean> => {
  if (!['finish', 'roll-back', 'set-aside'].includes(action))
    throw badRequest(`"${action}" is no way to recover.`);
  const { force, unprotect } = options ?? {};
  const [pending] = await jobs.unfinishedJobs(chip);
  if (pending) await jobs.recover(chip, pending.id, action, { ...jobOptions(options), force, unprotect });
  return pending !== undefined;
};

function publicChip(chip: jobs.Chip): Chip {
  const { part, pageSize, pageCount, size } = chip.info;
  return {
    part,
    pageSize,
    pageCount,
    size,
    read: (options = {}) =>
      explained(async () => {
        const { offset, length } = options;
        return (await jobs.read(chip, { ...jobOptions(options), offset, length })).data;
      }),
    write: (data, options) => explained(() => write(chip, data, options)),
    recover: (action, options) => explained(() => recover(chip, action, options)),
    sectors: (options) =>
      explained(async () =>
        publicSectors((await jobs.inspect(chip, jobOptions(options))).protection, pageSize),
      ),
    protect: (names, options) =>
      explained(async () => {
        if (!Array.isArray(names)) throw badRequest('The sectors must be an array of names.');
        return publicSectors(await jobs.setProtection(chip, names, jobOptions(options)), pageSize);
      }),
  };
}

export async function publicProgrammer(
  pipe: Pipe,
  journal: jobs.Journal = new jobs.MemoryJournal(),
): Promise<Programmer> {
  const programmer = await openProgrammer(pipe);
  return {
    identify: (options = {}) =>
      explained(async () => {
        const { part, clockHz } = options;
        return publicChip(
          await jobs.identify(programmer, { ...jobOptions(options), part, clockHz, journal }),
        );
      }),
    close: () => explained(() => programmer.close()),
  };
}
