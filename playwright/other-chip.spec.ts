import { noise } from './bytes.ts';
import { expect, pageTest, test } from './fixtures.ts';

test('a result or a restore check is not left standing beside another chip', async ({ app, rig }) => {
  await rig.fill();
  await app.open();
  await app.backUp();
  await app.write('a.bin', noise(100, 2));
  await app.tab('Backups');
  await app.press('Restore');
  await expect(app.button('Preview the restore')).toBeEnabled();

  await rig.unplug();
  await expect(app.button('Preview the restore')).toBeDisabled();
  await rig.swapChip({ part: 'AT45DB021D', serial: 9, pageBytes: 256 });
  await rig.plug();
  await expect(app.dialog).toBeHidden();
  await app.tab('Flash');
  await expect(app.preview).toContainText('1 page will change');
  await expect(app.run).toBeHidden();

  await app.tab('Backups');
  await app.press('Restore');
  await expect(app.dialog).toContainText('factory id is not the one that was backed up');
  await expect(app.button('Choose a page layout')).toBeEnabled();
});

pageTest('what came from a simulated chip goes with it, or says so', async ({ app, page }) => {
  await app.simulate('AT45DB011D');
  await app.unfold('Tools', 'Page size');
  await app.press('Switch to 256-byte pages…');
  await app.confirmPermanent('AT45DB011D');
  await app.press('Cycle the simulated power');
  await expect(app.button('Write the data back')).toBeEnabled();
  await app.tab('Backups');
  await app.press('Restore');
  await app.press('Choose a page layout');
  await expect(app.preview).toContainText('needs a decision');
  await app.tab('Inspect');
  await app.press('Read the chip');
  await expect(app.field('Compare with')).toBeVisible();

  await app.press('Disconnect');
  await expect(page.getByText('read from a simulated chip that is no longer connected')).toBeVisible();
  await expect(page.getByText('Now cycle the chip’s power.')).toBeHidden();
  await app.tab('Flash');
  await expect(page.getByText('Drop an image here')).toBeVisible();
});
