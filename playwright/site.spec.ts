// Every spec loads the page from a sub-path, and fails on a request to another origin: see fixtures.ts.
import type { Page } from '@playwright/test';
import { PROGRAMS } from './app.ts';
import { noise, SIZE } from './bytes.ts';
import { expect, pageTest, test } from './fixtures.ts';
import { Site } from './rig/site.ts';

pageTest.use({ serviceWorkers: 'allow' });

const untilCached = (page: Page): Promise<unknown> =>
  page.waitForFunction(() => navigator.serviceWorker.controller?.state === 'activated');

pageTest(
  'after one visit, the page, the demo and the firmware work with the server gone',
  async ({ app, page, site }) => {
    await app.visit();
    await untilCached(page);
    site.stop();
    await app.simulate();
    await app.write('app.bin', noise(600, 2));
    await app.tab('Set-up');
    const { bytes } = await app.download(page.getByRole('link', { name: 'pageflip-bridge.uf2' }));
    expect(bytes.toString('latin1', 0, 4)).toBe('UF2\n');
  },
);

test('an update waits for the write to end, and then for a click', async ({ app, page, rig, site }) => {
  await rig.fill();
  await app.open();
  await untilCached(page);
  await app.choose({ 'app.bin': noise(SIZE, 2) });
  let loads = 0;
  page.on('load', () => loads++);

  site.edits.set('index.html', (html) => html.replace('<body', '<body data-release="next"'));
  site.edits.set('sw.js', (script) => script.replace(/(url:"index.html",revision:")/, '$1next-'));
  await page.evaluate(async () => void (await (await navigator.serviceWorker.ready).update()));
  await expect(app.button('Reload to update')).toBeEnabled();
  const idle = await app.another();
  await idle.visit();

  await Promise.all([rig.slowDownAt({ opcodes: PROGRAMS, frame: 5 }), app.press('Write')]);
  await expect(app.button('Reload to update')).toBeDisabled();
  // Another tab takes the update, which swaps the service worker under this one.
  await idle.press('Reload to update');
  await expect(idle.page.locator('body')).toHaveAttribute('data-release', 'next');
  await idle.page.close();
  await rig.hurry();
  await expect(app.run).toContainText('Written and verified');
  await rig.expectContents(noise(SIZE, 2));
  expect(loads).toBe(0);

  await app.press('Reload to update');
  await expect(page.locator('body')).toHaveAttribute('data-release', 'next');
});

pageTest('the security policy stops a request to another origin', async ({ app, page, complaints }) => {
  const other = await Site.start();
  await app.visit();
  const outcome = await page.evaluate(
    (url) =>
      fetch(url, { mode: 'no-cors' }).then(
        () => 'sent',
        () => 'refused',
      ),
    `${other.url}probe`,
  );
  other.stop();
  expect([outcome, other.notFound]).toEqual(['refused', []]);
  await expect.poll(() => complaints.join()).toContain('Content Security Policy');
  // A round trip, so that every message about it has arrived.
  await page.evaluate(() => undefined);
  complaints.length = 0;
});

pageTest('file names and notes stay text, in the page and in downloads', async ({ app, page }) => {
  const markup = '<img src=x data-markup><b data-markup>bold';
  await app.simulate();
  await app.write(`${markup}.bin`, noise(300, 2));
  await expect(app.run.getByRole('heading')).toHaveText(`${markup}.bin`);
  await app.backUp();
  await app.tab('Backups');
  await app.press('Details');
  await app.field('Name').fill(`../\u202e${markup}`);
  await app.field('Note').fill(markup);
  await app.press('Save');
  await expect(app.button('Save')).toBeDisabled();
  await app.press('Details');
  await expect(app.backups.getByText(markup)).toHaveCount(2);
  const { name } = await app.download(app.button('Download', app.backups));
  expect(name).toMatch(/^img src=x data-markup_b data-markup_bold-[\d-]+simulated\.bin$/);
  for (const tab of ['Backups', 'Flash', 'Inspect', 'Log'] as const) {
    await app.tab(tab);
    await expect(page.getByRole('tabpanel')).toContainText(markup);
    await expect(page.locator('[data-markup]')).toHaveCount(0);
  }
});
