import type { Page } from '@playwright/test';
import { DATA_V1, FILE_V1, INFO_V1 } from '../src/backups/testing/version-1.ts';
import type { App } from './app.ts';
import { blank, expectBytes, noise, PAGE, patched, sha256, SIZE } from './bytes.ts';
import { expect, pageTest, test } from './fixtures.ts';

async function backUpAndShow(app: App): Promise<void> {
  await app.open();
  await app.backUp();
  await app.tab('Backups');
}

/** Changes one byte of every stored dump, behind the page's back. */
function damageStoredDumps(page: Page): Promise<void> {
  return page.evaluate(async () => {
    const opening = indexedDB.open('pageflip-backups');
    await new Promise((resolve) => (opening.onsuccess = resolve));
    const transaction = opening.result.transaction('records', 'readwrite');
    const request = transaction.objectStore('records').openCursor(IDBKeyRange.bound('data/', 'data0'));
    request.onsuccess = () => {
      request.result?.update(request.result.value.with(5, request.result.value[5] ^ 1));
      request.result?.continue();
    };
    await new Promise((resolve) => (transaction.oncomplete = resolve));
  });
}

test('a backup keeps the dump, its registers, a name and a note, and can be found', async ({
  app,
  page,
  rig,
}) => {
  const contents = await rig.fill();
  await rig.chip((model) => void (model.protectionRegister[2] = 0xff));
  // Headless Chromium grants or refuses in silence.
  await page.addInitScript(
    () => (navigator.storage.persist = async () => !(sessionStorage.persist = 'asked')),
  );
  await backUpAndShow(app);
  expect(await page.evaluate(() => sessionStorage.persist)).toBe('asked');
  await app.press('Details');
  await app.field('Name').fill('Router');
  await app.field('Note').fill('From the attic');
  await app.press('Save');
  await expect(app.backup('Router')).toBeVisible();
  await rig.preload(blank(PAGE));
  await app.backUp();

  await page.reload();
  await expect(app.backups).toHaveCount(2);
  await expect(page.getByRole('region', { name: 'Storage' })).toContainText(/2 backups\..* used of .*evict/s);
  await page.getByRole('searchbox').fill('ATTIC');
  await expect(app.backups).toHaveText([/Router.*AT45DB021D, 264-byte pages/s]);
  await app.press('Details');
  const security = Buffer.from(await rig.chip((model) => model.securityRegister)).toString('hex');
  for (const fact of [
    sha256(contents),
    'Protected sector 2',
    'protection 0000ff0000000000',
    'lockdown 00',
    security,
  ]) {
    await expect(app.backups).toContainText(fact);
  }
  const { name, bytes } = await app.download(app.button('Download'));
  expect(name).toMatch(/^Router-\d{4}-\d\d-\d\d\.bin$/);
  expectBytes(bytes, contents);
});

test('a backup is restored, with its protection, to a chip that is named as another', async ({
  app,
  rig,
}) => {
  const contents = await rig.fill();
  await rig.chip((model) => void (model.protectionRegister[2] = 0xff));
  await backUpAndShow(app);
  await app.press('Restore');
  await expect(app.dialog).toContainText('matches its SHA-256');
  await expect(app.dialog).not.toContainText('factory id');
  await app.press('Cancel');

  await rig.swapChip({ part: 'AT45DB021D', serial: 7 });
  await app.press('Identify again');
  await app.press('Restore');
  await expect(app.dialog).toContainText('factory id is not the one that was backed up');
  await app.dialog.getByRole('checkbox', { name: /^Also restore protection/ }).check();
  await app.press('Preview the restore');
  await app.commit('Restore', 'Restored and verified');
  await expect(app.activity).toContainText('Protection restored and read back.');
  await rig.expectContents(contents);
  expect(await rig.chip((model) => [...model.protectionRegister.subarray(1, 4)])).toEqual([0, 0xff, 0]);
});

test('a backup that does not fit, or fails its hash, is not restored', async ({ app, page, rig }) => {
  const contents = await rig.fill();
  await backUpAndShow(app);
  await rig.swapChip({ part: 'AT45DB041D' });
  await app.press('Identify again');
  await app.press('Restore');
  await expect(app.dialog).toContainText('this chip has 2048 pages');
  await expect(app.button('Preview the restore')).toBeHidden();
  await app.press('Close');

  await damageStoredDumps(page);
  await app.press('Restore');
  await expect(app.alert('no longer match its SHA-256')).toBeVisible();
  expectBytes(
    (await app.download(app.button('Download it as found'))).bytes,
    contents.with(5, contents[5] ^ 1),
  );
  await rig.expectContents(blank(2 * SIZE));
});

test('a backup is compared with the chip and with another backup', async ({ app, page, rig }) => {
  const contents = await rig.fill();
  await backUpAndShow(app);
  await rig.preload(contents.map((byte) => ~byte).subarray(PAGE - 1, PAGE + 2), PAGE - 1);
  await app.press('Details');
  await app.field('Name').fill('Before');
  await app.press('Save');
  await app.press('Compare with chip');
  await expect(page.getByText('3 bytes differ, in 2 pages.')).toBeVisible();

  await rig.preload(contents.subarray(0, PAGE));
  await app.backUp();
  const later = app
    .field('Compare with')
    .getByRole('option', { name: /^AT45DB021D/ })
    .last();
  await app.field('Compare with').selectOption(await later.getAttribute('value'));
  await expect(page.getByText('2 bytes differ, in 1 page.')).toBeVisible();
});

test('with storage full the dump is offered as a download, and can be saved later', async ({ app, rig }) => {
  const contents = await rig.fill();
  await app.open();
  await app.limitStorage(1);
  await app.press('Back up');
  await expect(app.alert('could not be stored')).toContainText('storage is full');
  expectBytes((await app.download(app.button('Download the dump'))).bytes, contents);
  await app.tab('Backups');
  await expect(app.page.getByText('No backups yet')).toBeVisible();

  await app.limitStorage();
  await app.press('Try saving again');
  expectBytes((await app.download(app.button('Download', app.backups))).bytes, contents);
  await expect(app.alert('could not be stored')).toBeHidden();
});

test('a dump that never settles is saved only on request, marked as unverified', async ({ app, rig }) => {
  const contents = await rig.fill();
  await app.open();
  await rig.weakenPage(9);
  await app.press('Back up');
  await expect(app.alert('unverified, and was not saved')).toContainText('these pages: 9.');
  await app.tab('Backups');
  await expect(app.page.getByText('No backups yet')).toBeVisible();
  await app.press('Save as unverified');
  await expect(app.backups).toContainText('Unverified');
  const { name, bytes } = await app.download(app.button('Download', app.backups));
  expect(name).toMatch(/-unverified\.bin$/);
  expectBytes(patched(bytes, [9 * PAGE, contents.subarray(9 * PAGE, 10 * PAGE)]), contents);
});

pageTest('a backup is imported, exported, deleted and brought back', async ({ app, page }) => {
  await app.visit();
  await app.tab('Backups');
  await app.choose({ 'dump.bin': noise(100, 1), 'cut.pageflip': FILE_V1.subarray(0, -1) }, 'Import');
  await expect(app.alert('dump.bin was not imported')).toContainText('cut.pageflip was not imported');
  await app.choose({ 'old.pageflip': FILE_V1, 'copy.pageflip': FILE_V1 }, 'Import');
  await expect(app.activity).toContainText('already in the library');
  await expect(app.backups).toHaveCount(1);

  await app.press('Details', app.backup(INFO_V1.name));
  await app.press('Delete');
  await expect(page.getByText('No backups yet')).toBeVisible();
  await app.press('Undo delete');
  await expect(app.backups).toHaveCount(1);
  await page.reload();
  await app.press('Details');
  expectBytes((await app.download(app.button('Export with metadata'))).bytes, FILE_V1);
  expectBytes((await app.download(app.button('Download'))).bytes, DATA_V1);
});

pageTest("two tabs see each other's changes, and lose none", async ({ app }) => {
  const other = await app.another();
  for (const tab of [app, other]) {
    await tab.visit();
    await tab.tab('Backups');
  }
  await Promise.all([app, other].map((tab) => tab.choose({ 'old.pageflip': FILE_V1 }, 'Import')));
  for (const tab of [app, other]) await tab.press('Details');
  await app.field('Name').fill('Renamed here');
  await other.field('Note').fill('Noted there');
  await Promise.all([app.press('Save'), other.press('Save')]);
  for (const tab of [app, other]) {
    await expect(tab.field('Name')).toHaveValue('Renamed here');
    await expect(tab.field('Note')).toHaveValue('Noted there');
    await expect(tab.backups).toHaveCount(1);
  }
  expectBytes((await other.download(other.button('Download'))).bytes, DATA_V1);
  await other.press('Delete');
  await expect(app.backups).toHaveCount(0);
});
