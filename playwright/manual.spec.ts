// The manual, as the built site carries it.
import { AxeBuilder } from '@axe-core/playwright';
import { expect, pageTest } from './fixtures.ts';

pageTest.use({ serviceWorkers: 'allow' });

pageTest(
  'the manual opens beside the page, and is whole with the server gone',
  async ({ app, page, site }) => {
    await app.visit();
    await page.waitForFunction(() => navigator.serviceWorker.controller?.state === 'activated');
    site.stop();
    const failed: string[] = [];
    page.context().on('requestfailed', (request) => failed.push(request.url()));
    const [manual] = await Promise.all([
      page.context().waitForEvent('page'),
      page.getByRole('link', { name: 'Manual' }).click(),
    ]);
    await expect(manual.getByRole('heading', { level: 1 })).toHaveText('Using the page');
    await expect(app.button('Connect')).toBeVisible();
    await manual.waitForLoadState();
    const widths = await manual.evaluate(() => [...document.images].map((image) => image.naturalWidth));
    expect(widths.length).toBeGreaterThan(3);
    expect(widths).not.toContain(0);
    await manual.setViewportSize({ width: 360, height: 740 });
    expect((await new AxeBuilder({ page: manual }).setLegacyMode().analyze()).violations).toEqual([]);

    const pages = manual.getByRole('navigation').locator('> ul > li > a');
    expect(await pages.count()).toBeGreaterThan(10);
    for (const link of await pages.all()) {
      const title = await link.innerText();
      await link.click();
      await expect(manual.getByRole('heading', { level: 1 })).toHaveText(title);
      await manual.waitForLoadState();
      const overflow = await manual.evaluate(() => document.documentElement.scrollWidth - innerWidth);
      expect(overflow, `pixels too wide, in ${title}`).toBeLessThanOrEqual(0);
    }
    expect(failed).toEqual([]);
  },
);
