// An IndexedDB database whose changes are on the disk when they resolve.
import { getMany, promisifyRequest, type UseStore } from 'idb-keyval';
import { StorageError } from './errors.ts';

const STORE = 'records';

/** Each item is two keys, so that a listing never loads contents. */
export const infoKey = (id: string): string => `info/${id}`;
export const dataKey = (id: string): string => `data/${id}`;

export function deleteItem(store: IDBObjectStore, id: string): void {
  store.delete(infoKey(id));
  store.delete(dataKey(id));
}

/** Storing a view stores the whole buffer behind it. */
export function withOwnBuffer(bytes: Uint8Array): Uint8Array {
  return bytes.byteLength === bytes.buffer.byteLength ? bytes : new Uint8Array(bytes);
}

function explain(error: unknown): never {
  if (error instanceof StorageError) throw error;
  if (error instanceof DOMException && error.name === 'QuotaExceededError') {
    throw new StorageError('full', 'Browser storage is full. Nothing already stored was changed.', {
      cause: error,
    });
  }
  const detail = error instanceof Error ? error.message : String(error);
  throw new StorageError('unavailable', `Browser storage cannot be used: ${detail}`, { cause: error });
}

/** idb-keyval's own `createStore` cannot ask for strict durability. */
export class Database {
  private connection?: Promise<IDBDatabase>;

  constructor(private readonly name: string) {}

  private async open(): Promise<IDBDatabase> {
    const request = indexedDB.open(this.name);
    request.onupgradeneeded = () => request.result.createObjectStore(STORE);
    const database = await promisifyRequest(request);
    // Clearing site data closes the connection, and an open one would block a newer page's upgrade.
    database.onclose = database.onversionchange = () => {
      database.close();
      this.connection = undefined;
    };
    return database;
  }

  private readonly useStore: UseStore = async (mode, callback) => {
    this.connection ??= this.open().catch((error: unknown) => {
      this.connection = undefined;
      throw error;
    });
    const database = await this.connection;
    return callback(database.transaction(STORE, mode, { durability: 'strict' }).objectStore(STORE));
  };

  async readItem(id: string): Promise<{ info: unknown; data: unknown }> {
    const [info, data] = await getMany<unknown>([infoKey(id), dataKey(id)], this.useStore).catch(explain);
    return { info, data };
  }

  read<T>(request: (store: IDBObjectStore) => IDBRequest<T>): Promise<T> {
    return this.useStore('readonly', (store) => promisifyRequest(request(store))).catch(explain);
  }

  listInfo(): Promise<unknown[]> {
    return this.read((store) => store.getAll(IDBKeyRange.bound(infoKey(''), infoKey('\uffff'))));
  }

  /** Commits all that `work` does or none of it, and excludes other tabs. It may await only the store. */
  change<T>(work: (store: IDBObjectStore) => T | Promise<T>): Promise<T> {
    return this.useStore('readwrite', (store) => commit(store, work)).catch(explain);
  }
}

function commit<T>(store: IDBObjectStore, work: (store: IDBObjectStore) => T | Promise<T>): Promise<T> {
  const { transaction } = store;
  return new Promise((resolve, reject) => {
    const result = (async () => work(store))();
    transaction.oncomplete = () => resolve(result);
    transaction.onabort = () => reject(transaction.error ?? new Error('the change was cancelled'));
    result.catch((error: unknown) => {
      reject(transaction.error ?? error);
      try {
        transaction.abort();
      } catch {
        // A failed request has aborted it already.
      }
    });
  });
}
