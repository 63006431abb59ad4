import { existsSync } from 'node:fs';
import path from 'node:path';
import { fail, run, tool } from './run.js';

const COMMANDS = ['chromium', 'google-chrome', 'google-chrome-stable', 'chromium-browser'];

/**
 * @param {string} command
 * @param {NodeJS.ProcessEnv} env
 * @returns {string[]}
 */
function onPath(command, env) {
  return (env.PATH ?? '').split(path.delimiter).map((folder) => path.join(folder, command));
}

/**
 * $CHROMIUM, or else an installed Chrome or Chromium.
 * @param {NodeJS.ProcessEnv} [env]
 * @returns {string | undefined}
 */
export function findBrowser(env = process.env) {
  if (env.CHROMIUM) {
    if (!existsSync(env.CHROMIUM)) throw new Error(`$CHROMIUM names ${env.CHROMIUM}, which does not exist.`);
    return env.CHROMIUM;
  }
  const windowsFolders = [env.PROGRAMFILES, env['PROGRAMFILES(X86)'], env.LOCALAPPDATA];
  return [
    ...COMMANDS.flatMap((command) => onPath(command, env)),
    '/Applications/Google Chrome.app/Contents/MacOS/Google Chrome',
    '/Applications/Chromium.app/Contents/MacOS/Chromium',
    ...windowsFolders.flatMap((folder) =>
      folder ? path.join(folder, 'Google/Chrome/Application/chrome.exe') : [],
    ),
  ].find((file) => existsSync(file));
}

/** @returns {string | undefined} */
function installDebianChromium() {
  if (process.getuid?.() !== 0 || !onPath('apt-get', process.env).some((file) => existsSync(file)))
    return undefined;
  console.log("Installing Debian's Chromium…");
  run('apt-get', ['update', '-qq']);
  run('apt-get', ['install', '-qqy', '--no-install-recommends', 'chromium'], {
    DEBIAN_FRONTEND: 'noninteractive',
  });
  return findBrowser();
}

/**
 * Finds a browser or gets one. The packages must be installed.
 * @returns {Promise<string>}
 */
export async function ensureBrowser() {
  const installed = findBrowser();
  if (installed) return installed;
  const { chromium } = await import('@playwright/test');
  const playwrights = chromium.executablePath();
  if (existsSync(playwrights)) return playwrights;
  const debians = installDebianChromium();
  if (debians) return debians;
  console.log("Installing Playwright's Chromium…");
  if (tool(['playwright', 'install', '--no-shell', 'chromium'])) return playwrights;
  return fail('No browser could be installed. Install Chrome or Chromium, or name one in $CHROMIUM.');
}
