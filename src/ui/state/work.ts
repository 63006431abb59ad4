import { backups } from './backups.svelte.ts';
import { inspector } from './inspector.svelte.ts';
import { job } from './job.svelte.ts';

/** Whether closing or reloading the page would cost the user something. */
export function hasWorkToLose(): boolean {
  return job.busy || backups.held.length > 0 || inspector.editedBytes > 0;
}
