import { download } from '../download.ts';
import type { Exported } from '../worker/export.ts';
import { log } from './log.svelte.ts';
import { messages } from './messages.svelte.ts';

export function deliver(exported: Exported | undefined): void {
  if (!exported) return;
  download(exported.file);
  log.add(`Downloaded ${exported.file.name}`);
  if (exported.warning) messages.show({ tone: 'warn', title: exported.warning });
}

/** Fetches one of the site's own files. Chrome sends a plain download link past the offline cache. */
export async function deliverShipped(name: string): Promise<void> {
  const fetched = await messages.attempt(async () => {
    const response = await fetch(`./${name}`).catch(() => undefined);
    if (!response?.ok) throw new Error(`${name} could not be fetched. Reload the page while online.`);
    return { file: new File([await response.blob()], name, { type: 'application/octet-stream' }) };
  });
  deliver(fetched);
}
