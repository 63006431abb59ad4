import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { afterEach, beforeEach, expect, test } from 'vitest';
import { findBrowser } from './browser.js';
import { isNewEnough, stalePackages } from './packages.js';

let root: string;
beforeEach(() => {
  root = mkdtempSync(path.join(tmpdir(), 'pageflip-bootstrap-'));
});
afterEach(() => rmSync(root, { recursive: true }));

function put(file: string, json: object = {}) {
  mkdirSync(path.dirname(path.join(root, file)), { recursive: true });
  writeFileSync(path.join(root, file), JSON.stringify(json));
  return path.join(root, file);
}

test('packages are stale when missing or at another version, but not when for another platform', () => {
  const packages = {
    '': { version: '0.1.0' },
    'node_modules/a': { version: '2.0.0' },
    'node_modules/a-darwin': { version: '2.0.0', optional: true },
  };
  put('package-lock.json', { packages });
  expect(stalePackages(root)).toEqual(['node_modules/a']);
  put('node_modules/a/package.json', { version: '1.0.0' });
  expect(stalePackages(root)).toEqual(['node_modules/a']);
  put('node_modules/a/package.json', { version: '2.0.0' });
  expect(stalePackages(root)).toEqual([]);
});

test('Node versions compare as numbers', () => {
  const versions = ['18.20.0', '20.9.0', '20.19.0', '22.0.0'];
  expect(versions.filter((version) => isNewEnough(version, '>=20.19'))).toEqual(['20.19.0', '22.0.0']);
});

test('$CHROMIUM wins over the PATH, and a wrong one is named', () => {
  const env = { PATH: path.join(root, 'bin') };
  const chrome = put('bin/google-chrome');
  const chosen = put('elsewhere/chrome');
  expect(findBrowser(env)).toBe(chrome);
  expect(findBrowser({ ...env, CHROMIUM: chosen })).toBe(chosen);
  expect(() => findBrowser({ ...env, CHROMIUM: `${chosen}-gone` })).toThrow('does not exist');
});
