import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { noise, patched } from './bytes.ts';
import { expect, pageTest, test } from './fixtures.ts';
import { builtBinary } from './rig/binary.ts';

pageTest.use({ serviceWorkers: 'allow' });

pageTest(
  'a saved recipe runs on two programmers, and the same chips are not counted twice',
  async ({ app, page }) => {
    await app.simulate();
    await app.write('app.bin', noise(3000, 2), 0x100);
    await app.press('Next chip');
    await expect(app.preview).toContainText('the same chip again');
    await app.press('Save as a recipe…');
    await app.field('Name').fill('=Logger');
    await app.field('Give each chip a serial number').check();
    await app.field('Its offset').fill('1M');
    await expect(app.alert('does not fit')).toBeVisible();
    await app.field('Its offset').fill('0x10');
    const saved = await app.download(app.button('Download', app.dialog));
    expect(saved.name).toMatch(/Logger\.recipe\.zip$/);

    await app.drop(saved.name, saved.bytes);
    const recipe = page.getByRole('region', { name: 'Recipe' });
    await expect(recipe).toContainText('app.bin at 0x0100');
    await app.press('Add a simulated programmer');
    const verdicts = recipe.getByRole('listitem').getByRole('status');
    await expect(recipe.getByRole('listitem').last()).toContainText('AT45DB021D');
    await app.press('Write', recipe);
    await expect(verdicts).toHaveText(['Pass', 'Pass']);
    await app.press('Write', recipe);
    await expect(verdicts).toHaveText(['Same chip', 'Same chip']);
    await expect(recipe).toContainText('2 passed, 0 failed, 2 repeated');
    const rows = (await app.download(app.button('Download the log'))).bytes
      .toString()
      .trim()
      .split('\r\n')
      .slice(1);
    const cells = rows.map((row) => row.split(','));
    expect(cells.map((row) => `${row[4]} ${row[5]} ${row[7]}`).sort()).toEqual([
      "1 '=Logger pass",
      "1 '=Logger repeat",
      "2 '=Logger pass",
      "2 '=Logger repeat",
    ]);
  },
);

test('a site installs its recipe on a click, never a stale or damaged image, and undoes it', async ({
  app,
  page,
  rig,
  site,
}) => {
  const folder = mkdtempSync(path.join(tmpdir(), 'pageflip-'));
  const publish = (version: number): void => {
    writeFileSync(path.join(folder, 'app.bin'), noise(3000, version));
    const recipe = {
      pageflip: 1,
      name: '<b>Logger',
      version: String(version),
      files: [{ path: 'app.bin' }],
      protect: ['0a'],
    };
    writeFileSync(path.join(folder, 'recipe.json'), JSON.stringify(recipe));
    execFileSync(process.execPath, [builtBinary(), 'site', 'recipe.json', 'public'], { cwd: folder });
  };
  publish(2);
  site.folder = path.join(folder, 'public');
  const old = await rig.fill();
  await app.visit();
  await expect(page.getByRole('heading', { level: 1 })).toHaveText('<b>Logger');
  await expect(page.getByRole('img', { name: /AT45.* wiring/ }).first()).toBeVisible();

  publish(3);
  await app.press('Install');
  await expect(page.getByRole('main')).toContainText('The site now has <b>Logger 3.');
  await page.route('**/app.bin', (route) => route.fulfill({ body: 'damaged' }));
  await app.press('Install');
  await expect(app.alert('app.bin is not the file that the recipe names')).toBeVisible();
  await rig.expectContents(old);

  await page.unroute('**/app.bin');
  await app.press('Install');
  await expect(page.getByRole('main')).toContainText('is installed and verified.');
  await rig.expectContents(patched(old, [0, noise(3000, 3)]));
  expect((await app.download(app.button('Download the backup'))).bytes.equals(old)).toBe(true);
  await app.press('Undo');
  await expect(page.getByRole('main')).toContainText('The chip is as it was');
  await rig.expectContents(old);
  rmSync(folder, { recursive: true });
});
