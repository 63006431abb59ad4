import type { BackupInfo } from '../../backups/index.ts';
import { dateAndTime } from '../format.ts';
import type { Labelled } from '../state/inspector.svelte.ts';
import type { FileSummary } from '../worker/files.ts';

export const CHIP_SOURCE: Labelled = { source: { kind: 'chip' }, label: 'The chip' };

export function backupSource({ id, name, createdAt, simulated, verified }: BackupInfo): Labelled {
  const marks = [dateAndTime(createdAt), simulated && 'simulated', !verified && 'unverified'].filter(Boolean);
  return { source: { kind: 'backup', id }, label: `${name} (${marks.join(', ')})` };
}

export function fileSources({ id, name, picks }: FileSummary): Labelled[] {
  return picks.map((pick) => ({
    source: { kind: 'file', id, pick },
    label: picks.length > 1 ? `${name}, image ${pick}` : name,
  }));
}
