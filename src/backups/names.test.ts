import fc from 'fast-check';
import { expect, test } from 'vitest';
import { backupFileName, downloadName, searchBackups } from './index.ts';
import { sampleBackup } from './testing/storage.ts';

test.each([
  ['Router v1.2 (über)', 'Router v1.2 (über).bin'],
  ['../../notes/x', 'notes_x.bin'],
  ['C:\\boot\\a', 'C_boot_a.bin'],
  ['photo\u202egpj.exe', 'photo_gpj.exe.bin'],
  ['two\nlines. ', 'two_lines.bin'],
  ['NUL', '_NUL.bin'],
  ['com1.old', '_com1.old.bin'],
  ['-rf', 'rf.bin'],
  ['...', 'dump.bin'],
])('%j downloads as %j', (text, name) => {
  expect(downloadName(text, 'bin')).toBe(name);
});

test('any text gives one short, visible file name', () => {
  fc.assert(
    fc.property(fc.string({ unit: 'binary', maxLength: 300, size: 'max' }), (text) => {
      const name = downloadName(text, 'bin');
      expect(name).toMatch(/^[^.\s][^\p{C}<>:"/\\|?*]*\.bin$/u);
      expect(Buffer.byteLength(name)).toBeLessThan(200);
    }),
    { seed: 1 },
  );
});

const lateEvening = new Date(2026, 2, 4, 23, 59);

test("a backup's file name has its local date and its marks", () => {
  const { info } = sampleBackup({ name: 'Router' }, 0, lateEvening);
  expect(backupFileName(info, 'bin')).toBe('Router-2026-03-04.bin');
  expect(backupFileName({ ...info, verified: false, simulated: true }, 'pageflip')).toBe(
    'Router-2026-03-04-unverified-simulated.pageflip',
  );
  const long = backupFileName({ ...info, name: 'x'.repeat(200), verified: false, simulated: true }, 'bin');
  expect(downloadName(long.slice(0, -4), 'hex')).toMatch(/x-2026-03-04-unverified-simulated\.hex$/);
});

test('search finds every word, in any field and any case', () => {
  const router = sampleBackup({ name: 'Router', note: 'Café (upstairs)' }, 0, lateEvening).info;
  const scope = sampleBackup({ name: 'Scope', simulated: true }, 1, new Date(2025, 0, 1)).info;
  const found = (query: string) => searchBackups([router, scope], query).map(({ name }) => name);
  expect(found(' ')).toEqual(['Router', 'Scope']);
  expect(found('at45 CAFE (up')).toEqual(['Router']);
  expect(found('2026-03')).toEqual(['Router']);
  expect(found('simulated')).toEqual(['Scope']);
  expect(found(scope.sha256.slice(0, 8))).toEqual(['Scope']);
  expect(found('a1b2c3')).toEqual(['Router', 'Scope']);
  expect(found('router scope')).toEqual([]);
});
