// Chromium's real navigator.usb on the models of a CH341A, a CH347 and an FTDI.
import { createChipModel } from '../src/sim/models.ts';
import { USB_BOARDS, type UsbBoardName } from '../src/sim/usb/boards.ts';
import { PluggedModel } from '../src/sim/usb/testing/plugged.ts';
import { Testbed } from '../src/sim/usb/testing/testbed.ts';
import type { App } from './app.ts';
import { expectBytes, noise, patched } from './bytes.ts';
import { expect, pageTest } from './fixtures.ts';
import { launchIn, missingForRig } from './rig/rig.ts';

function plugIn(testbed: Testbed, board: UsbBoardName, port: number, productId?: number) {
  const chip = createChipModel('AT45DB011D');
  chip.preload(noise(chip.pageBytes * chip.pageCount, port));
  const model = USB_BOARDS[board](chip);
  model.facts.productId = productId ?? model.facts.productId;
  // Chromium keeps a grant only for a device with a serial number, which a real CH341A lacks.
  model.facts.strings = ['Test', board, `SERIAL${port}`];
  return { chip, model, device: new PluggedModel(testbed, model, { port }) };
}

type Plugged = Record<'ch341a' | 'uart' | 'ch347' | 'icestick', ReturnType<typeof plugIn>>;

const test = pageTest.extend<{ desk: { testbed: Testbed; plugged: Plugged } }>({
  // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern.
  desk: async ({}, use) => {
    pageTest.skip(missingForRig() !== undefined, missingForRig());
    const testbed = new Testbed();
    const plugged = {
      ch341a: plugIn(testbed, 'ch341a', 1),
      uart: plugIn(testbed, 'ch341a', 2, 0x5523),
      ch347: plugIn(testbed, 'ch347', 3),
      icestick: plugIn(testbed, 'icestick', 4),
    };
    const all = Object.values(plugged);
    for (const { device } of all) await device.plug();
    await use({ testbed, plugged });
    for (const { device } of all) await device.dispose();
    testbed.dispose();
    expect(all.flatMap(({ chip, model }) => [...chip.violations, ...model.violations])).toEqual([]);
  },
  context: async ({ desk, site, serviceWorkers }, use) => {
    const grants = Object.values(desk.plugged).map(({ device }) => device.grant);
    const context = await launchIn(desk.testbed, site.origin, grants, { serviceWorkers });
    await use(context);
    await context.close();
  },
  page: ({ context }, use) => use(context.pages()[0]),
});

/** Headless Chromium has no chooser, so this picks as a person would, among what the page's filters let through. */
async function pick(app: App, { model }: Plugged['ch341a'], button = 'Connect a CH341A, CH347 or FTDI') {
  await app.page.evaluate((wanted) => {
    navigator.usb.requestDevice = async (options) =>
      (await navigator.usb.getDevices()).find(
        ({ productId }) => productId === wanted && options?.filters.some((one) => one.productId === wanted),
      )!;
  }, model.facts.productId);
  await app.press(button);
}

test('each USB programmer is warned of or named first, and then does its job', async ({
  app,
  page,
  desk,
}) => {
  const { ch341a, uart, ch347, icestick } = desk.plugged;
  await app.visit();
  await pick(app, uart);
  await expect(app.alert('jumpered as a UART')).toContainText('Move its jumper');

  await pick(app, icestick);
  await expect(app.button('Use this board')).toBeDisabled();
  icestick.device.kernelDriver = 'ftdi_sio';
  await app.dialog.getByRole('radio', { name: /iCEstick/ }).check();
  await app.press('Use this board');
  await expect(app.alert('The iCEstick is in use')).toContainText('ftdi_sio');
  icestick.device.kernelDriver = undefined;
  await pick(app, icestick);
  await app.dialog.getByRole('radio', { name: /iCEstick/ }).check();
  expect(Object.values(desk.plugged).map(({ model }) => model.engineNs)).toEqual([0, 0, 0, 0]);
  await app.press('Use this board');
  const old = icestick.chip.contents();
  await app.write('top.bin', noise(3000, 9), 1000);
  expectBytes(icestick.chip.contents(), patched(old, [1000, noise(3000, 9)]));
  await expect.poll(() => icestick.model.pinsDriven).toBe(false);
  await app.press('Disconnect');
  await expect.poll(() => icestick.device.isOpen).toBe(false);

  await app.visit();
  await pick(app, ch347);
  await app.ready();
  await expect(page.getByText('keeps driving its pins')).toBeVisible();
  await app.backUp();
  expectBytes((await app.download(app.button('Download a copy'))).bytes, ch347.chip.contents());
  await app.press('Disconnect');

  await pick(app, ch341a);
  await expect(app.dialog).toContainText(/5 V on its data lines.*power on its ground pin/s);
  expect(ch341a.model.engineNs).toBe(0);
  await app.press('I have checked, go on');
  await app.ready();
  await app.press('Read…');
  await app.field('Length').fill('4000');
  const { bytes } = await app.download(app.dialog.getByRole('button').last());
  expectBytes(bytes, ch341a.chip.contents().subarray(0, 4000));
  await app.unfold('Tools', 'Chip options');
  await expect(page.getByText('a fixed clock, and no parallel port')).toBeVisible();
  await expect(page.getByLabel(/WP pin|^Clock$/)).toHaveCount(0);
  await ch341a.device.unplug();
  await expect(app.alert('unplugged')).toBeVisible();

  await app.tab('Set-up');
  await app.field('Programmer').selectOption('CH341A');
  await expect(page.getByRole('img', { name: /^AT45/ })).toHaveAccessibleName(
    /pin 2, SCK, to CLK.*pin 7, GND, to GND/,
  );
});

test('a recipe runs on two kinds of programmer at once', async ({ app, page, desk }) => {
  const { ch347, icestick } = desk.plugged;
  const olds = [ch347, icestick].map(({ chip }) => chip.contents());
  await app.visit();
  await pick(app, ch347);
  await app.ready();
  const recipe = Buffer.from(JSON.stringify({ pageflip: 1, files: [{ path: 'app.bin' }] }));
  await app.choose({ 'recipe.json': recipe, 'app.bin': noise(600, 9) });
  await pick(app, icestick, 'Add a programmer by WebUSB');
  await app.dialog.getByRole('radio', { name: /iCEstick/ }).check();
  await app.press('Use this board');
  const tiles = page.getByRole('list', { name: 'Programmers' }).getByRole('listitem');
  await expect(tiles.last()).toContainText('AT45DB011D');
  await app.press('Write');
  await expect(tiles.getByRole('status')).toHaveText(['Pass', 'Pass']);
  for (const [at, { chip }] of [ch347, icestick].entries())
    expectBytes(chip.contents(), patched(olds[at], [0, noise(600, 9)]));
});
