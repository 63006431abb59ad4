import type { LaunchOptions } from '@playwright/test';
import { findBrowser } from '../../src/tools/bootstrap/browser.js';

/** A name for the test server under which the page is not a secure context. */
export const INSECURE_HOST = 'pageflip.test';

const DISABLED_FEATURES = [
  // Each window would render the address bar's popups and keep a spare process, at over a second of CPU a spec.
  ...['WebUIOmniboxPopup', 'WebUIOmniboxAimPopup', 'SpareRendererForSitePerProcess'],
  // This list replaces Playwright's. So it repeats the features that upset Playwright's navigation and input...
  ...['AvoidUnnecessaryBeforeUnloadCheckSync', 'DestroyProfileOnBrowserClose', 'PaintHolding'],
  ...['HttpsUpgrades', 'HttpsFirstBalancedModeAutoEnable'],
  // ...and those that look for other hosts.
  ...['MediaRouter', 'OptimizationHints', 'NetworkTimeServiceQuerying', 'AimEnabled', 'PreconnectToSearch'],
];

export const LAUNCH_OPTIONS = {
  executablePath: findBrowser(),
  args: [
    // Whatever the page does, the browser reaches only this machine.
    `--host-resolver-rules=MAP ${INSECURE_HOST} 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1`,
    '--no-proxy-server',
    // Forking the threaded browser under umockdev's preload can deadlock the child.
    '--enable-features=NetworkServiceInProcess2',
    `--disable-features=${DISABLED_FEATURES.join()}`,
  ],
} satisfies LaunchOptions;
