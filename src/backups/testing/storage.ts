import 'fake-indexeddb/auto';
import { IDBFactory } from 'fake-indexeddb';
import { createStore } from 'idb-keyval';
import { beforeEach, vi } from 'vitest';
import type { Protection } from '../../chips/protection.ts';
import { stubWebLocks } from '../../storage/testing/web-locks.ts';
import { createBackup, type BackupSource } from '../create.ts';

export const CHIP = {
  part: 'AT45DB021D',
  pageSize: 264,
  pageCount: 4,
  id: '1F230000',
  factoryId: 'A1B2C3D4',
};

export function useEmptyStorage() {
  beforeEach(() => {
    globalThis.indexedDB = new IDBFactory();
    stubWebLocks();
  });
}

/** Goes round the code under test. */
export const rawStore = (database: string) => createStore(database, 'records');

export function refuseWritesTo(keyPrefix: string) {
  const { put } = IDBObjectStore.prototype;
  return vi.spyOn(IDBObjectStore.prototype, 'put').mockImplementation(function (
    this: IDBObjectStore,
    value,
    key,
  ) {
    if (String(key).startsWith(keyPrefix)) throw new DOMException('No room', 'QuotaExceededError');
    return put.call(this, value, key);
  });
}

export function protectionOf(listed: string[], changes: Partial<Protection> = {}): Protection {
  return {
    scheme: 'register',
    sectors: ['0a', '0b', '1', '2'].map((name, firstPage) => ({
      name,
      firstPage,
      pageCount: 1,
      listed: listed.includes(name),
      state: listed.includes(name) ? 'marked' : 'open',
    })),
    afterPowerCycle: 'marks-kept',
    isPowerUpDefault: false,
    heldByWpPin: false,
    ...changes,
  };
}

export function sampleBackup(changes: Partial<BackupSource> = {}, seed = 0, now?: Date) {
  const data = Uint8Array.from({ length: CHIP.pageSize * CHIP.pageCount }, (_, index) => index * 7 + seed);
  const source = {
    chip: CHIP,
    dump: { data, verified: true, unsteadyPages: [] },
    registers: [{ name: 'status', bytes: Uint8Array.of(0x94) }],
    protection: protectionOf(['0a', '2']),
    simulated: false,
  };
  return createBackup({ ...source, ...changes }, now);
}
