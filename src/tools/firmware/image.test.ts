import { appendFileSync, cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import {
  findShippedFirmware,
  firmwareIdentity,
  loadFirmware,
  unpackUf2,
} from '../../sim/emulator/firmware-file.ts';
import { packUf2 } from './pack.ts';
import { CRATE_FOLDER, hashSources } from './sources.ts';

const shipped = readFileSync(findShippedFirmware());

test('the committed UF2 and the one under test were built from these sources', () => {
  for (const uf2 of [shipped, loadFirmware()]) {
    expect(firmwareIdentity(uf2).sourceHash, 'Stale: run `npm run firmware`.').toBe(hashSources());
  }
});

test('the hash follows every source, but not its line endings', () => {
  const copy = mkdtempSync(path.join(tmpdir(), 'pageflip-crate-'));
  onTestFinished(() => rmSync(copy, { recursive: true }));
  cpSync(CRATE_FOLDER, copy, { recursive: true, filter: (file) => path.basename(file) !== 'target' });
  const main = path.join(copy, 'src/main.rs');
  writeFileSync(main, readFileSync(main, 'utf8').replaceAll(/\r?\n/g, '\r\n'));
  const hashes = [hashSources(copy)];
  expect(hashes[0]).toBe(hashSources());
  for (const name of ['src/usb/link.rs', 'src/new.rs', 'layout.x', 'Cargo.lock', 'Cargo.toml']) {
    appendFileSync(path.join(copy, name), ' ');
    hashes.push(hashSources(copy));
  }
  expect(new Set(hashes).size).toBe(6);
});

test('the boot ROM would accept the second stage', () => {
  const image = Buffer.from(unpackUf2(loadFirmware()));
  // CRC-32/MPEG-2 of the first 252 bytes: RP2040 datasheet, 2.8.1.3.1.
  let crc = -1;
  for (const byte of image.subarray(0, 252)) {
    crc ^= byte << 24;
    for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc < 0 ? 0x04c1_1db7 : 0);
  }
  expect(image.readInt32LE(252)).toBe(crc);
});

test("the image names no path of the builder's", () => {
  expect(Buffer.from(unpackUf2(shipped)).toString('latin1')).not.toMatch(
    /\/(home|root|Users|usr|tmp)\/|\.cargo|:\\\w+\\/,
  );
});

test('a file that is cut short, or is not ours, is refused', () => {
  expect(Buffer.from(packUf2(unpackUf2(shipped))).equals(shipped)).toBe(true);
  for (const file of [
    new Uint8Array(),
    new Uint8Array(512),
    shipped.subarray(0, 1000),
    shipped.subarray(0, 1024),
  ]) {
    expect(() => unpackUf2(file)).toThrow('not a whole UF2');
  }
  expect(() => firmwareIdentity(packUf2(new Uint8Array(1024)))).toThrow('not a Pageflip bridge');
});
