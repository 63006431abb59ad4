import { test as base, expect, type BrowserContext } from '@playwright/test';
import { App } from './app.ts';
import { Board } from './rig/board.ts';
import { INSECURE_HOST } from './rig/browser.ts';
import { missingForRig, Rig, type RigOptions } from './rig/rig.ts';
import { Site } from './rig/site.ts';

export { expect };

/** Collects what no page may ever do: throw, break its security policy, or ask another origin for anything. */
function watch(context: BrowserContext, site: Site): string[] {
  const complaints: string[] = [];
  context.on('weberror', (error) => complaints.push(`Uncaught ${error.error().stack}`));
  context.on('console', (message) => {
    if (message.text().includes('Content Security Policy')) complaints.push(message.text());
  });
  context.on('request', (request) => {
    const origin = new URL(request.url()).origin.replace(INSECURE_HOST, '127.0.0.1');
    if (origin !== site.origin) complaints.push(`Requested ${request.url()}`);
  });
  return complaints;
}

/** For specs that need only a browser. */
export const pageTest = base.extend<{ site: Site; app: App; complaints: string[] }>({
  // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern.
  site: async ({}, use) => {
    const site = await Site.start();
    await use(site);
    site.stop();
    expect(site.notFound, 'files that the page asked for').toEqual([]);
  },
  app: ({ page, site }, use) => use(new App(page, site.url)),
  complaints: [
    async ({ context, site }, use) => {
      const complaints = watch(context, site);
      await use(complaints);
      expect(complaints).toEqual([]);
    },
    { auto: true },
  ],
});

/** For specs with a programmer on a port. Each fails if the chip model saw a rule broken. */
export const test = pageTest.extend<RigOptions & { rig: Rig }, { board: Board }>({
  programmer: ['software', { option: true }],
  via: ['serial', { option: true }],
  chip: [{ part: 'AT45DB021D' }, { option: true }],
  board: [
    // eslint-disable-next-line no-empty-pattern -- As above.
    async ({}, use) => {
      const board = new Board();
      await use(board);
      await board.dispose();
    },
    { scope: 'worker' },
  ],
  rig: async ({ board, site, programmer, via, chip, serviceWorkers }, use) => {
    const missing = missingForRig();
    base.skip(missing !== undefined, missing);
    const rig = await Rig.start(board, site.origin, { programmer, via, chip, serviceWorkers });
    await use(rig);
    const state = await rig.state();
    await rig.stop();
    expect(state.violations, 'datasheet rules broken').toEqual([]);
    expect(state.permanentCommands, 'permanent commands').toEqual(rig.permanentCommandsAskedFor);
    expect(state.firmware).not.toBe('crashed');
  },
  context: ({ rig }, use) => use(rig.context),
  page: ({ context }, use) => use(context.pages()[0]),
});
