import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readdirSync, readFileSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { scratchFolder } from '../../cli/testing/desk.ts';
import { writeAtomically } from '../../storage/node/atomic-file.ts';
import { FileStore } from '../../storage/node/file-store.ts';
import { stateFolder } from '../../storage/node/state-folder.ts';
import { fileJournal } from './file-journal.ts';

/** As version 1 wrote it. Never change this. */
const FROZEN = `pageflip-journal 1 341 d2b6a5d999c2ee64c6097e96562d3ff9a859f965734bdbf73d354ec8ee392a4b
{"summary":{"version":1,"id":"a","startedAt":"2026-01-01T00:00:00.000Z","label":"é.bin","state":"unfinished","chip":{"part":"AT45DB021D","pageSize":264,"pageCount":1024,"id":"1F230000"},"sha256":"ab","protection":[1]},"before":[[0,3],[528,2]],"after":[[0,3]],"dataSha256":"60b6647d34b4085feeb8aa19fefd207dd898002b93b4eedc60bb64ee813962dc"}
oldernew`;

function journalWith(name: string, content: string | Uint8Array) {
  const state = scratchFolder();
  const folder = path.join(state, 'journal');
  mkdirSync(folder);
  const file = path.join(folder, name);
  writeFileSync(file, content);
  const reports: string[] = [];
  const journal = fileJournal({ PAGEFLIP_STATE_DIR: state }, (message) => reports.push(message));
  return { folder, file, reports, journal };
}

test('a version 1 file still reads', async () => {
  const text = (address: number, data: string) => ({ address, data: new TextEncoder().encode(data) });
  expect(await journalWith('a.journal', FROZEN).journal.get('a')).toMatchObject({
    summary: { id: 'a', label: 'é.bin', state: 'unfinished', protection: [1] },
    before: [text(0, 'old'), text(528, 'er')],
    after: [text(0, 'new')],
    isDamaged: false,
  });
});

test('any damaged byte and any cut in a version 1 file is detected', async () => {
  const whole = Buffer.from(FROZEN);
  const { journal, file, reports } = journalWith('a.journal', whole);
  for (let at = 0; at < whole.length; at++) {
    for (const damaged of [whole.with(at, whole[at] ^ 1), whole.subarray(0, at)]) {
      writeFileSync(file, damaged);
      const entry = await journal.get('a');
      expect(entry ? entry.isDamaged : reports.splice(0).length === 1, `byte ${at}`).toBe(true);
    }
  }
});

test('a damaged version 1 file can be set aside, and is kept', async () => {
  const { journal, file } = journalWith('a.journal', FROZEN.replace('oldernew', 'oldernow'));
  await journal.setAside((await journal.get('a'))!);
  await journal.clearUndoPoints();
  expect([await journal.interrupted(), readFileSync(file, 'utf8').slice(-3)]).toEqual([[], 'now']);
});

test('a file from a newer Pageflip is left alone, and one that a dead process half wrote is not', async () => {
  const { journal, folder, reports } = journalWith('newer.entry', 'pageflip-journal 3');
  for (const name of ['0a', '0b']) writeFileSync(path.join(folder, `.pageflip-${name}.tmp`), '');
  utimesSync(path.join(folder, '.pageflip-0a.tmp'), 1, 1);
  await journal.clearUndoPoints();
  expect(readdirSync(folder).sort()).toEqual(['.pageflip-0b.tmp', 'newer.entry']);
  expect(reports[0]).toContain('a newer Pageflip');
});

test("a file manager's copies and side files do not keep old contents from being removed", async () => {
  const strangers = ['._a.entry', 'a (copy).entry', '._0.data'];
  const { journal, folder, reports } = journalWith('0.data', 'of a pruned entry');
  for (const name of strangers) writeFileSync(path.join(folder, name), '');
  await journal.clearUndoPoints();
  expect([readdirSync(folder).sort(), reports]).toEqual([strangers.sort(), []]);
});

test('only their owner may read the files, and no key leads out of the folder', async () => {
  const store = new FileStore(path.join(scratchFolder(), 'journal'));
  await store.put('a', Uint8Array.of(1));
  expect(statSync(store.fileOf('a')).mode & 0o077).toBe(0);
  await expect(store.get('../a')).rejects.toThrow('cannot name');
});

test('a put that fails half way leaves the old file', async () => {
  const { file, folder } = journalWith('a.journal', FROZEN);
  function* diskFull() {
    yield Buffer.from('half');
    throw new Error('disk full');
  }
  await expect(writeAtomically(file, diskFull())).rejects.toThrow('disk full');
  expect([readdirSync(folder), readFileSync(file, 'utf8')]).toEqual([['a.journal'], FROZEN]);
});

test('a lock holds while its process is suspended, and ends when it is killed', async () => {
  const { journal, folder } = journalWith('a.journal', FROZEN);
  const program = `import { FileStore } from '${new URL('../../storage/node/file-store.ts', import.meta.url).href}';
    await new FileStore(process.argv[1]).tryLock('a');
    console.log('held');
    setInterval(() => undefined, 1000);`;
  const writer = spawn(process.execPath, ['--import=tsx', '--input-type=module', '-e', program, folder]);
  onTestFinished(() => void writer.kill('SIGKILL'));
  await once(writer.stdout, 'data');
  writer.kill('SIGSTOP');
  expect([await journal.interrupted(), await journal.hold('a')]).toEqual([[], undefined]);
  writer.kill('SIGKILL');
  await once(writer, 'exit');
  expect(await journal.interrupted()).toHaveLength(1);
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
