import { expectBytes, noise } from './bytes.ts';
import { expect, pageTest as test } from './fixtures.ts';

test('the simulated chip is written, backed up and protected, and always marked', async ({ app, page }) => {
  await app.visit();
  await app.press('Try a simulated chip');
  await expect(app.chipBar).toContainText(/AT45DB321D, 528-byte pages\s*Simulated/);
  await app.press('Use a sample image');
  await expect(app.preview).toContainText(/pages will change/);

  await app.simulate();
  await app.write('app.bin', noise(3000, 2));
  await expect(app.run).toContainText('Simulated chip');
  await app.backUp();
  await app.protect('1');
  await expect(app.sector('1')).toHaveAccessibleDescription(/^Enforced/);
  await expect(page).toHaveTitle(/simulated/);

  await app.press('Disconnect');
  await app.tab('Backups');
  await expect(app.backups).toContainText('Simulated');
  const { name, bytes } = await app.download(app.button('Download', app.backups));
  expect(name).toMatch(/-simulated\.bin$/);
  expectBytes(bytes.subarray(0, 3000), noise(3000, 2));
});
