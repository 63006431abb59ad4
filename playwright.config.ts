import { defineConfig } from '@playwright/test';
import { LAUNCH_OPTIONS } from './playwright/rig/browser.ts';

export default defineConfig({
  testDir: 'playwright',
  fullyParallel: true,
  // A spec spends about a third of its time waiting, so three keep two cores busy.
  workers: 3,
  forbidOnly: process.env.CI === 'true',
  // Generous, since they only bound a failure. Speed is the benchmark's business.
  timeout: 180_000,
  expect: { timeout: 60_000 },
  reporter: [['list'], ['./playwright/skip-reporter.ts']],
  use: {
    launchOptions: LAUNCH_OPTIONS,
    actionTimeout: 30_000,
    screenshot: 'only-on-failure',
    // Each new profile would cache the whole site again. The specs of offline use allow it.
    serviceWorkers: 'block',
  },
});
