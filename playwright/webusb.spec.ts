import { PROGRAMS } from './app.ts';
import { expectBytes, noise, patched, SIZE } from './bytes.ts';
import { expect, test } from './fixtures.ts';
import type { UsbDevice } from './rig/usb-device.ts';

test.use({ programmer: 'firmware', via: 'usb' });

test.beforeEach(({ page }) =>
  page.addInitScript(() => Reflect.deleteProperty(Navigator.prototype, 'serial')),
);

test('a browser with only WebUSB flashes and dumps', async ({ app, page, rig }) => {
  const wanted = patched(await rig.fill(), [1000, noise(100_000, 2)]);
  await app.open();
  await expect(page.getByRole('banner')).toContainText('WebUSB');
  await app.write('app.bin', noise(100_000, 2), 1000);
  await rig.expectContents(wanted);
  await app.backUp();
  expectBytes((await app.download(app.button('Download a copy'))).bytes, wanted);
  await app.press('Disconnect');
  await expect.poll(() => rig.device.isOpen).toBe(false);
});

test('a failed claim says what to do', async ({ app, rig }) => {
  rig.device.heldElsewhere = true;
  await app.visit();
  await expect(app.alert('in use by another program or tab')).toBeVisible();
  rig.device.heldElsewhere = false;
  await app.press('Connect');
  await app.ready();
});

test('a write rides out a stall, and is finished after an unplug', async ({ app, rig }) => {
  await rig.fill();
  await app.open();
  await app.choose({ 'app.bin': noise(SIZE, 2) });
  await Promise.all([rig.slowDownAt({ opcodes: PROGRAMS, frame: 20 }), app.press('Write')]);
  (rig.device as UsbDevice).stall();
  // Further than the batches in flight reach, so the page has heard replies since the stall.
  await rig.slowDownAt({ opcodes: PROGRAMS, frame: 200 });

  await rig.unplug();
  await expect(app.run.getByRole('alert')).toContainText('partly written');
  await rig.plug();
  await app.press('Finish the write');
  await expect(app.run).toContainText('Finished and verified');
  await rig.expectContents(noise(SIZE, 2));
});

test('the page shows the firmware version, and reboots the bridge into its bootloader', async ({
  app,
  page,
  rig,
}) => {
  await app.open();
  await app.unfold('Tools', 'Bridge');
  await expect(page.getByRole('group', { name: 'Firmware' })).toContainText(
    /runs ([\d.]+) \(\w{16}\)\. This page ships \1\./,
  );
  await app.press('Reboot to bootloader');
  await expect(app.activity).toContainText('RPI-RP2');
  await expect.poll(async () => (await rig.state()).firmware).toBe('bootloader');
});
