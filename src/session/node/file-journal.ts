// The journal in the state folder, and the reader for the files that format version 1 left there.
import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import path from 'node:path';
import { createInterface } from 'node:readline';
import type { JournalSummary, Version1Entries } from '../../jobs/journal/entry.ts';
import { Journal } from '../../jobs/journal/journal.ts';
import { imageOfExtents, lengthOf, type Piece } from '../../jobs/journal/record.ts';
import { systemCode } from '../../storage/node/atomic-file.ts';
import { FileStore } from '../../storage/node/file-store.ts';
import { stateFolder } from '../../storage/node/state-folder.ts';

const EXTENSION = '.journal';

interface Header {
  summary: JournalSummary;
  before: Piece['extents'];
  after: Piece['extents'];
  dataSha256: string;
}

const sha256 = (data: Uint8Array | string): string => createHash('sha256').update(data).digest('hex');

/** A version 1 file is a line with the header's length and hash, the header as one line of JSON, and the data. */
async function readHeader(file: string): Promise<Header & { dataStart: number }> {
  const input = createReadStream(file);
  const lines: string[] = [];
  for await (const line of createInterface({ input })) if (lines.push(`${line}\n`) === 2) break;
  input.destroy();
  const [first, json = ''] = lines;
  const length = Buffer.byteLength(json);
  if (first !== `pageflip-journal 1 ${length} ${sha256(json)}\n`) throw new Error('The header is damaged.');
  return { ...(JSON.parse(json) as Header), dataStart: first.length + length };
}

function version1Files(store: FileStore, onUnreadable: (key: string) => void): Version1Entries {
  return {
    async list() {
      const entries = [];
      for (const key of (await store.keys()).filter((name) => name.endsWith(EXTENSION))) {
        try {
          const { summary, before, after } = await readHeader(store.fileOf(key));
          if (key === summary.id + EXTENSION)
            entries.push({ summary, bytes: lengthOf([...before, ...after]) });
        } catch (error) {
          if (systemCode(error) !== 'ENOENT') onUnreadable(key);
        }
      }
      return entries;
    },
    async contents(id) {
      const { before, after, dataSha256, dataStart } = await readHeader(store.fileOf(id + EXTENSION));
      const data = (await store.get(id + EXTENSION).catch(() => undefined))?.subarray(dataStart);
      if (!data || sha256(data) !== dataSha256) return undefined;
      return {
        before: imageOfExtents(before, data),
        after: imageOfExtents(after, data.subarray(lengthOf(before))),
      };
    },
    remove: (id) => store.remove(id + EXTENSION),
  };
}

export function fileJournal(env: NodeJS.ProcessEnv, warn?: (message: string) => void): Journal {
  const folder = path.join(stateFolder(env), 'journal');
  const store = new FileStore(folder);
  const onUnreadable = (key: string): void =>
    warn?.(
      `The journal file ${path.join(folder, key)} is damaged or from a newer Pageflip. It is left as it is.`,
    );
  return new Journal(store, { onUnreadable, version1: version1Files(store, onUnreadable) });
}
