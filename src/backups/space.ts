export interface StorageStatus {
  /** The browser's estimates for the whole site. Absent where it gives none. */
  usedBytes?: number;
  quotaBytes?: number;
  /** The browser will not evict the site to make room. Clearing site data still removes everything. */
  persistent: boolean;
}

export async function storageStatus(): Promise<StorageStatus> {
  try {
    const { usage, quota } = await navigator.storage.estimate();
    return { usedBytes: usage, quotaBytes: quota, persistent: await navigator.storage.persisted() };
  } catch {
    // There is no navigator.storage on a page that is not HTTPS.
    return { persistent: false };
  }
}

/** Only a window can ask: in a worker the answer is always no. */
export async function askToPersist(): Promise<boolean> {
  try {
    return await navigator.storage.persist();
  } catch {
    return false;
  }
}
