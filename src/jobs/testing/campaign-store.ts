// One of the journal's own stores, watched so that a run knows at every moment which entries are open.
import { MemoryStore, type Store } from '../../storage/store.ts';
import { decodeRecord } from '../journal/record.ts';

export class WatchedStore implements Store {
  readonly openIds = new Set<string>();
  /** Entries that belong to the scenario's other chips. */
  readonly foreignIds = new Set<string>();

  constructor(private readonly store: Store = new MemoryStore()) {}

  keys = () => this.store.keys();
  get = (key: string) => this.store.get(key);
  tryLock = (name: string) => this.store.tryLock(name);
  isLocked = (name: string) => this.store.isLocked(name);

  async put(key: string, bytes: Uint8Array): Promise<void> {
    await this.store.put(key, bytes);
    const [id, ending] = key.split('.');
    if (ending !== 'entry' && ending !== 'kept') return;
    const isOpen = ending === 'entry' && decodeRecord(bytes)?.summary.state === 'unfinished';
    if (isOpen && !this.foreignIds.has(id)) this.openIds.add(id);
    else this.openIds.delete(id);
  }

  async remove(key: string): Promise<void> {
    await this.store.remove(key);
    if (key.endsWith('.entry')) this.openIds.delete(key.split('.')[0]);
  }
}
