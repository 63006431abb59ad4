// A store in IndexedDB, with Web Locks.
import { promisifyRequest } from 'idb-keyval';
import { Database, withOwnBuffer } from './database.ts';
import { MemoryStore, type Store, type Unlock } from './store.ts';

/** Where there are no Web Locks, as for a port from a polyfill on plain HTTP, a lock holds within this program. */
const localLocks = new MemoryStore();

export class BrowserStore implements Store {
  readonly database: Database;

  constructor(private readonly name: string) {
    this.database = new Database(name);
  }

  async keys(): Promise<string[]> {
    return (await this.database.read((store) => store.getAllKeys())).map(String);
  }

  get(key: string): Promise<Uint8Array | undefined> {
    return this.database.read((store) => store.get(key) as IDBRequest<Uint8Array | undefined>);
  }

  async put(key: string, bytes: Uint8Array): Promise<void> {
    await this.database.change((store) => promisifyRequest(store.put(withOwnBuffer(bytes), key)));
  }

  remove(key: string): Promise<void> {
    return this.database.change((store) => void store.delete(key));
  }

  tryLock(name: string): Promise<Unlock | undefined> {
    if (!globalThis.navigator?.locks) return localLocks.tryLock(`${this.name}/${name}`);
    return new Promise((resolve, reject) => {
      const ended = navigator.locks.request(`${this.name}/${name}`, { ifAvailable: true }, (lock) => {
        if (!lock) return resolve(undefined);
        return new Promise<void>((release) => resolve(async () => (release(), void (await ended))));
      });
      ended.catch(reject);
    });
  }

  async isLocked(name: string): Promise<boolean> {
    if (!globalThis.navigator?.locks) return localLocks.isLocked(`${this.name}/${name}`);
    const { held = [] } = await navigator.locks.query();
    return held.some((lock) => lock.name === `${this.name}/${name}`);
  }
}
