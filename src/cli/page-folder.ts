// The built page that ships with the command.
import { readdir, readFile } from 'node:fs/promises';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

/** The same from src/cli and from dist/lib, where the bundle sits. */
export const PAGE_FOLDER = fileURLToPath(new URL('../../dist/page', import.meta.url));
export const FIRMWARE_FILE = path.join(PAGE_FOLDER, 'pageflip-bridge.uf2');
export const UDEV_RULE = path.join(PAGE_FOLDER, '70-pageflip.rules');

/** Every plain file under a folder, by its path with forward slashes. Links are not followed. */
export async function readFolder(
  folder: string,
  prefix = '',
  files = new Map<string, Buffer>(),
): Promise<Map<string, Buffer>> {
  for (const entry of await readdir(folder, { withFileTypes: true })) {
    const file = path.join(folder, entry.name);
    if (entry.isDirectory()) await readFolder(file, `${prefix}${entry.name}/`, files);
    else if (entry.isFile()) files.set(prefix + entry.name, await readFile(file));
  }
  return files;
}
