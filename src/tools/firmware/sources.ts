import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

export const CRATE_FOLDER = fileURLToPath(new URL('../../../firmware-bridge', import.meta.url));

const BUILD_FILES = ['.cargo/config.toml', 'Cargo.lock', 'Cargo.toml', 'build.rs', 'layout.x'];

/** 16 hex digits that change with anything the image is built from, but not with the system's line endings. */
export function hashSources(folder: string = CRATE_FOLDER): string {
  const rustFiles = readdirSync(path.join(folder, 'src'), { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.rs'))
    .map((name) => `src/${name.replaceAll(path.sep, '/')}`);
  const hash = createHash('sha256');
  for (const name of [...BUILD_FILES, ...rustFiles].sort()) {
    hash.update(`${name}\0${readFileSync(path.join(folder, name), 'utf8').replaceAll('\r\n', '\n')}\0`);
  }
  return hash.digest('hex').slice(0, 16);
}
