import type { LaunchOptions } from '@playwright/test';
import { findBrowser } from '../../src/tools/bootstrap/browser.js';

/** A name for the test server under which the page is not a secure context. */
export const INSECURE_HOST = 'pageflip.test';

export const LAUNCH_OPTIONS = {
  executablePath: findBrowser(),
  args: [
    // Whatever the page does, the browser reaches only this machine.
    `--host-resolver-rules=MAP ${INSECURE_HOST} 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1`,
    '--no-proxy-server',
    // Forking the threaded browser under umockdev's preload can deadlock the child.
    '--enable-features=NetworkServiceInProcess2',
  ],
} satisfies LaunchOptions;
