// The hex editor on files: typing, selecting, the clipboard, finding and comparing.
import type { Locator } from '@playwright/test';
import type { App, Files } from './app.ts';
import { blank, expectBytes, noise, patched } from './bytes.ts';
import { expect, pageTest as test } from './fixtures.ts';

test.use({ viewport: { width: 1366, height: 650 }, permissions: ['clipboard-read', 'clipboard-write'] });

const rows = (app: App): Locator => app.page.getByRole('grid', { name: 'Bytes' });
const cell = (app: App, offset: number, column = 'hex'): Locator =>
  rows(app).locator(`.${column} [data-offset="${offset}"]`);
const says = (app: App, text: string | RegExp): Promise<void> =>
  expect(app.page.getByRole('status').filter({ hasText: text })).toBeVisible();
const clipboard = (app: App): Promise<string> => app.page.evaluate(() => navigator.clipboard.readText());

async function open(app: App, files: Files): Promise<void> {
  await app.visit();
  await app.tab('Inspect');
  await app.choose(files, 'Open a file');
  await expect(rows(app)).toBeFocused();
}

async function exported(app: App): Promise<Uint8Array> {
  await app.press('Export');
  return (await app.download(app.button('Download', app.dialog))).bytes;
}

test('each column takes its own typing, and every edit can be undone and redone', async ({ app, page }) => {
  const { keyboard } = page;
  await open(app, { 'blank.bin': blank(4096) });
  const box = (await page.getByRole('region', { name: 'Hex view' }).boundingBox())!;
  expect(box.width).toBeGreaterThan(1300);
  expect(box.height).toBeGreaterThan(560);
  await expect(page.getByText(/Offset\s*00\s*01\s*02.*0F/)).toBeInViewport();

  await cell(app, 16, 'text').click();
  await keyboard.type('cafe 1!');
  await cell(app, 32).click();
  await keyboard.type('cafe');
  await says(app, '9 bytes edited');
  await keyboard.press('Control+z');
  await keyboard.press('Control+z');
  // The first undo leaves 8 bytes edited too, and would pass for the redo.
  await says(app, '7 bytes edited');
  await keyboard.press('Control+y');
  await says(app, '8 bytes edited');
  await keyboard.type('x');
  await says(app, 'Type hex digits here');
  await keyboard.press('Tab');
  await keyboard.press('Control+End');
  await keyboard.type('yz');
  await says(app, 'That was the last byte.');

  await rows(app).hover();
  await page.mouse.wheel(0, -50_000);
  await expect(cell(app, 0)).toBeVisible();
  await app.tab('Log');
  await keyboard.press('Control+z');
  await app.tab('Inspect');
  await app.choose({ 'other.bin': blank(1) }, 'Open a file');
  await expect(app.activity).toContainText('Discard your edits');
  await app.press('Dismiss');
  await app.press('Discard edits');
  await expect(app.button('Discard edits')).toBeHidden();
  await app.press('Undo');
  expectBytes(
    await exported(app),
    patched(blank(4096), [16, Buffer.from('cafe 1!')], [32, [0xca]], [4095, Buffer.from('y')]),
  );
});

test('a selection is made by mouse or keys, then copied, pasted, filled and saved', async ({ app, page }) => {
  const { keyboard } = page;
  const data = patched(noise(4096, 1), [2, Buffer.from('Boot\x00\x81', 'latin1')]);
  await open(app, { 'dump.bin': data });
  await cell(app, 5).dblclick();
  await cell(app, 5, 'text').click({ clickCount: 3 });
  expect(await page.evaluate(() => String(getSelection()))).toBe('');
  await expect(rows(app).getByRole('gridcell', { selected: true })).toHaveText(['74']);

  await cell(app, 2).dragTo(cell(app, 7));
  await says(app, '6 bytes selected, 0x000002–0x000007');
  const values = page.getByRole('region', { name: 'Data inspector' });
  await expect(values).toContainText(`uint32 ${Buffer.from('Boot').readUInt32LE()}`);
  await app.field('Byte order').selectOption('Big-endian');
  await expect(values).toContainText(`uint32 ${Buffer.from('Boot').readUInt32BE()}`);
  await app.press('Copy as hex');
  await expect.poll(() => clipboard(app)).toBe('42 6F 6F 74 00 81');
  await app.press('Copy as text');
  await expect.poll(() => clipboard(app)).toBe('Boot..');
  await cell(app, 64, 'text').click();
  await keyboard.press('Control+v');
  await says(app, 'Pasted 6 bytes.');

  await cell(app, 96).click();
  await page.evaluate(() => navigator.clipboard.writeText('not hex'));
  await keyboard.press('Control+v');
  await expect(app.activity).toContainText('Nothing was pasted.');
  await page.evaluate(() => navigator.clipboard.writeText('{0xDE, 0xAD}'));
  await keyboard.press('Control+v');
  await says(app, 'Pasted 2 bytes.');
  await keyboard.press('Control+End');
  await keyboard.press('Control+v');
  await expect(app.alert('would run past the end. Nothing was changed.')).toBeVisible();
  await app.press('Dismiss');

  for (let presses = 0; presses < 4; presses++) await rows(app).press('Shift+ArrowLeft');
  await app.press('Fill…');
  await app.field('Pattern').fill('01 02');
  await app.press('Fill', app.dialog);
  await app.press('Select…');
  await app.field('Start').fill('0x40');
  await app.field('Length').fill('');
  await app.press('Select', app.dialog);
  const saved = await app.download(app.button('Save selection'));
  expect(saved.name).toBe('dump.0x000040-0x000FFF.edited.bin');
  const wanted = patched(data, [64, data.subarray(2, 8)], [96, [0xde, 0xad]], [4091, [1, 2, 1, 2, 1]]);
  expectBytes(saved.bytes, wanted.subarray(64));
});

test('matches are counted and walked, strings are listed, and the far end is in reach', async ({
  app,
  page,
}) => {
  const size = 2 ** 24;
  const last = size - 9;
  const texts = [
    [100, 'serial=01'],
    [2 ** 17 - 3, 'SERIAL=02'],
    [last, 'serial=03'],
  ] as const;
  const data = patched(blank(size), ...texts.map(([at, text]): [number, Buffer] => [at, Buffer.from(text)]));
  await open(app, { 'large.bin': data });
  await rows(app).evaluate((scroller) => scroller.scrollTo(0, scroller.scrollHeight));
  await expect(cell(app, size - 1)).toHaveText('33');

  await page.keyboard.press('Control+f');
  await page.keyboard.type('serial=');
  await page.keyboard.press('Enter');
  await says(app, '1 of 2 matches');
  await app.field('Search as').selectOption('Text, any case');
  await app.press('Next match');
  await says(app, '1 of 3 matches');
  await app.press('Previous match');
  await says(app, '3 of 3 matches');
  await page.keyboard.press('Shift+F3');
  await says(app, '7 bytes selected, 0x01FFFD–0x020003');
  await rows(app).pressSequentially('00');
  await says(app, /^2 matches/);
  await app.field('Search as').selectOption('Hex bytes');
  await app.field('Find').fill('3D 3');
  await app.press('Next match');
  await expect(app.alert('pairs of hex digits')).toBeVisible();

  await app.press('Strings');
  const strings = page.getByRole('list', { name: 'Strings' }).getByRole('button');
  await expect(strings).toHaveText([/0x000064\s*serial=01/, /0x01FFFE\s*ERIAL=02/, /0xFFFFF7\s*serial=03/]);
  await strings.last().click();
  await expect(rows(app).getByRole('gridcell', { selected: true })).toHaveCount(9);
});

test('a comparison names both sides, lists the ranges, and says what it left out', async ({ app, page }) => {
  await open(app, {
    'old.bin': blank(5000),
    'new.bin': patched(blank(6000), [300, [1, 2, 0xff, 4]], [4999, [0]]),
  });
  await expect(page.getByRole('group', { name: 'Sides' }).locator('strong')).toHaveText([
    'old.bin',
    'new.bin',
  ]);
  await says(app, /4 bytes\s+differ, in 2 pages\..*new\.bin has 1,000 bytes more/s);
  await says(app, '4 bytes selected, 0x00012C–0x00012F');
  const ranges = page.getByRole('list', { name: 'Differing ranges' }).getByRole('button');
  await expect(ranges).toHaveText([/0x00012C–0x00012F\s*4 bytes/, /0x001387–0x001387\s*1 byte/]);
  await ranges.last().click();
  await says(app, 'the other has 00');
  await rows(app).pressSequentially('00');
  await expect(ranges).toHaveCount(1);
  await expect(page.getByRole('group', { name: 'Sides' })).toContainText('Edited: old.bin');
  await ranges.click();
  await rows(app).pressSequentially('0102ff04');
  await says(app, 'No differences where both have bytes.');
});
