/** Read from the shipped UF2 by vite.config.ts. */
declare const SHIPPED_FIRMWARE_VERSION: string;

export const FIRMWARE_FILE = 'pageflip-bridge.uf2';
export const SHIPPED_VERSION = SHIPPED_FIRMWARE_VERSION;

export function isOlderThanShipped(version: string): boolean {
  return version.localeCompare(SHIPPED_VERSION, 'en', { numeric: true }) < 0;
}
