import { sha256 } from '@noble/hashes/sha2.js';
import { bytesToHex } from '@noble/hashes/utils.js';
import type { Image } from './image.ts';

export function sha256Hex(bytes: Uint8Array): string {
  return bytesToHex(sha256(bytes));
}

/**
 * One segment hashes as its data alone, so the result matches `sha256sum` of a .bin. With several, each one's
 * address and length (64 bits each, big-endian) go in before its data, so that moving a gap changes the hash.
 */
export function imageSha256(image: Image): string {
  if (image.length === 1) return sha256Hex(image[0].data);
  const hash = sha256.create();
  const header = new DataView(new ArrayBuffer(16));
  for (const { address, data } of image) {
    header.setBigUint64(0, BigInt(address));
    header.setBigUint64(8, BigInt(data.length));
    hash.update(new Uint8Array(header.buffer)).update(data);
  }
  return bytesToHex(hash.digest());
}

/** The same hash, by the platform's far quicker code where that can do it. A page on plain HTTP has none. */
export async function quickImageSha256(image: Image): Promise<string> {
  const data = image.length === 1 ? image[0].data : undefined;
  if (!crypto.subtle || !(data?.buffer instanceof ArrayBuffer)) return imageSha256(image);
  return bytesToHex(new Uint8Array(await crypto.subtle.digest('SHA-256', data as Uint8Array<ArrayBuffer>)));
}
