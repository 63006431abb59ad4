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
