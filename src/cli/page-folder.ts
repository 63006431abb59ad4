import path from 'node:path';
import { fileURLToPath } from 'node:url';

/** The same from src/cli and from dist/lib, where the bundle sits. */
export const PAGE_FOLDER = fileURLToPath(new URL('../../dist/page', import.meta.url));
export const FIRMWARE_FILE = path.join(PAGE_FOLDER, 'pageflip-bridge.uf2');
export const UDEV_RULE = path.join(PAGE_FOLDER, '70-pageflip.rules');
