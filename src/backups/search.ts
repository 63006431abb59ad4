import type { BackupInfo } from './record.ts';

/** Ignores case and accents. */
const fold = (text: string): string => text.normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase();

/** A short word would turn up somewhere in most hashes. */
const MIN_HEX_DIGITS = 6;

export function localDate(isoTime: string): string {
  const date = new Date(isoTime);
  return new Date(date.getTime() - date.getTimezoneOffset() * 60_000).toISOString().slice(0, 10);
}

function matches(info: BackupInfo, word: string): boolean {
  const marks = `${info.simulated ? 'simulated' : ''} ${info.verified ? '' : 'unverified'}`;
  if (
    fold([info.name, info.note, info.chip.part, localDate(info.createdAt), marks].join('\n')).includes(word)
  ) {
    return true;
  }
  const factoryId = fold(info.chip.factoryId ?? '').replaceAll(' ', '');
  return word.length >= MIN_HEX_DIGITS && (info.sha256.startsWith(word) || factoryId.includes(word));
}

/** The backups in which every word of the query is found. */
export function searchBackups(backups: readonly BackupInfo[], query: string): BackupInfo[] {
  const words = fold(query).split(/\s+/).filter(Boolean);
  return backups.filter((info) => words.every((word) => matches(info, word)));
}
