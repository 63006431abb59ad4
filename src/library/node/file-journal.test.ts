import { readdirSync, readFileSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { scratchFolder } from '../../cli/testing/desk.ts';
import type { JournalEntry, JournalSummary } from '../../jobs/index.ts';
import { writeAtomically } from './atomic-file.ts';
import { FileJournal, KEPT_UNDO_POINTS } from './file-journal.ts';
import { stateFolder } from './state-folder.ts';

function entry(id: string, state: JournalSummary['state'] = 'unfinished'): JournalEntry {
  const chip = { part: 'AT45DB021D', pageSize: 264, pageCount: 1024, id: '1F230000' };
  const text = (address: number, data: string) => ({ address, data: new TextEncoder().encode(data) });
  return {
    summary: {
      version: 1,
      id,
      startedAt: '2026-01-01T00:00:00.000Z',
      label: 'é.bin',
      state,
      chip,
      sha256: 'ab',
      protection: [1],
    },
    before: [text(0, 'old'), text(528, 'er')],
    after: [text(0, 'new')],
  };
}

function journalIn(folder = path.join(scratchFolder(), 'state', 'journal')) {
  const reports: string[] = [];
  const file = (id: string) => path.join(folder, `${id}.journal`);
  return { folder, file, reports, journal: new FileJournal(folder, (message) => reports.push(message)) };
}

/** As version 1 wrote it. Never change this. */
const FROZEN = `pageflip-journal 1 341 d2b6a5d999c2ee64c6097e96562d3ff9a859f965734bdbf73d354ec8ee392a4b
{"summary":{"version":1,"id":"a","startedAt":"2026-01-01T00:00:00.000Z","label":"é.bin","state":"unfinished","chip":{"part":"AT45DB021D","pageSize":264,"pageCount":1024,"id":"1F230000"},"sha256":"ab","protection":[1]},"before":[[0,3],[528,2]],"after":[[0,3]],"dataSha256":"60b6647d34b4085feeb8aa19fefd207dd898002b93b4eedc60bb64ee813962dc"}
oldernew`;

test('a version 1 file still reads', async () => {
  const { journal, file } = journalIn(scratchFolder());
  writeFileSync(file('a'), FROZEN);
  expect(await journal.get('a')).toEqual(entry('a'));
});

test('entries are added, replaced and removed, and only their owner may read them', async () => {
  const { journal, file } = journalIn();
  expect([await journal.list(), await journal.get('a')]).toEqual([[], undefined]);
  await journal.put(entry('a'));
  await journal.put(entry('a', 'done'));
  expect([await journal.list(), await journal.get('a')]).toEqual([
    [entry('a', 'done').summary],
    entry('a', 'done'),
  ]);
  expect(statSync(file('a')).mode & 0o077).toBe(0);
  await journal.remove('a');
  expect(await journal.list()).toEqual([]);
  await expect(journal.get('../a')).rejects.toThrow('not the id');
});

test('any damaged byte and any cut is detected', async () => {
  const { journal, file } = journalIn(scratchFolder());
  const whole = Buffer.from(FROZEN);
  for (let at = 0; at < whole.length; at++) {
    for (const damaged of [whole.with(at, whole[at] ^ 1), whole.subarray(0, at)]) {
      writeFileSync(file('a'), damaged);
      await expect(journal.get('a')).rejects.toThrow('cannot be read');
    }
  }
});

test('a put that fails half way leaves the old entry', async () => {
  const { journal, folder } = journalIn();
  await journal.put(entry('a'));
  function* diskFull() {
    yield Buffer.from('half');
    throw new Error('disk full');
  }
  await expect(writeAtomically(path.join(folder, 'a.journal'), diskFull())).rejects.toThrow('disk full');
  expect([readdirSync(folder), await journal.get('a')]).toEqual([['a.journal'], entry('a')]);
});

test('old undo points are pruned, but never an unfinished entry or a file that cannot be read', async () => {
  const { journal, folder, file, reports } = journalIn();
  await journal.put(entry('pending'));
  writeFileSync(file('newer'), FROZEN.replace('journal 1', 'journal 2'));
  const [abandoned, live] = ['0a', '0b'].map((name) => path.join(folder, `.pageflip-${name}.tmp`));
  for (const temporary of [abandoned, live]) writeFileSync(temporary, '');
  for (const old of [file('pending'), file('newer'), abandoned]) utimesSync(old, 1, 1);
  const ids = Array.from({ length: KEPT_UNDO_POINTS + 2 }, (_, index) => `done-${index}`);
  for (const [index, id] of ids.entries()) {
    await journal.put(entry(id, 'done'));
    utimesSync(file(id), 10 + index, 10 + index);
  }
  const kept = [...ids.slice(2), 'pending', 'newer'].map(file);
  expect(readdirSync(folder).sort()).toEqual([...kept, live].map((each) => path.basename(each)).sort());
  expect(reports[0]).toContain('a newer Pageflip wrote it');
  expect(readFileSync(file('newer'), 'utf8')).toContain('journal 2');
});

test.each([
  ['linux', {}, '/home/u/.local/state/pageflip'],
  ['linux', { XDG_STATE_HOME: '/state' }, '/state/pageflip'],
  ['linux', { XDG_STATE_HOME: 'relative' }, '/home/u/.local/state/pageflip'],
  ['linux', { XDG_STATE_HOME: '/state', PAGEFLIP_STATE_DIR: '/mine' }, '/mine'],
  ['darwin', {}, '/home/u/Library/Application Support/pageflip'],
  ['win32', { LOCALAPPDATA: '/local' }, '/local/pageflip'],
] as const)('the state folder on %s with %j', (platform, env, folder) => {
  expect(stateFolder(env, platform, () => '/home/u')).toBe(folder);
});
