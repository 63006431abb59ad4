import { readFileSync } from 'node:fs';
import path from 'node:path';
import { fail, npm, ROOT } from './run.js';

/** @typedef {{ version?: string, optional?: boolean, link?: boolean }} LockedPackage */

/**
 * @param {string} file
 * @returns {string | undefined}
 */
function installedVersion(file) {
  try {
    return JSON.parse(readFileSync(file, 'utf8')).version;
  } catch {
    return undefined;
  }
}

/**
 * The packages of the lock file that are missing or at another version. Optional ones are for other platforms.
 * @param {string} root
 * @returns {string[]}
 */
export function stalePackages(root) {
  /** @type {{ packages: Record<string, LockedPackage> }} */
  const { packages } = JSON.parse(readFileSync(path.join(root, 'package-lock.json'), 'utf8'));
  return Object.entries(packages)
    .filter(([folder, { version, optional, link }]) => {
      if (!folder.startsWith('node_modules/') || link) return false;
      const installed = installedVersion(path.join(root, folder, 'package.json'));
      return installed === undefined ? !optional : installed !== version;
    })
    .map(([folder]) => folder);
}

/**
 * @param {string} version
 * @param {string} range As `engines` has it: `>=20.19`.
 * @returns {boolean}
 */
export function isNewEnough(version, range) {
  return version.localeCompare(range.replace('>=', ''), 'en', { numeric: true }) >= 0;
}

export function ensurePackages() {
  const { engines } = JSON.parse(readFileSync(path.join(ROOT, 'package.json'), 'utf8'));
  if (!isNewEnough(process.versions.node, engines.node)) {
    fail(`Pageflip needs Node ${engines.node}, and this is ${process.versions.node}.`);
  }
  if (stalePackages(ROOT).length === 0) return;
  console.log('Installing packages…');
  // No dependency needs its install script, and our own would build what the caller is about to build.
  if (!npm(['ci', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund'])) {
    fail('The packages could not be installed. Check the network, and run the command again.');
  }
}
