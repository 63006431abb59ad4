// What each key does in the rows of the hex editor.
import type { RowLayout } from './rows.ts';

export type Command = 'undo' | 'redo' | 'copy' | 'select-all' | 'find' | 'go-to' | 'next' | 'previous';
type Key = Pick<KeyboardEvent, 'key' | 'code' | 'ctrlKey' | 'metaKey' | 'altKey' | 'shiftKey'>;

const WITH_CONTROL: Record<string, Command> = {
  z: 'undo',
  y: 'redo',
  c: 'copy',
  a: 'select-all',
  f: 'find',
  g: 'go-to',
};

/** Windows reports AltGr, which types characters, as Control with Alt. */
const hasControl = ({ ctrlKey, metaKey, altKey }: Key): boolean => (ctrlKey || metaKey) && !altKey;

export function commandOf(event: Key): Command | undefined {
  if (event.key === 'F3') return event.shiftKey ? 'previous' : 'next';
  if (!hasControl(event)) return undefined;
  // On a Cyrillic or Greek layout only the key's place tells which shortcut it is.
  const letter = /^[ -~]$/.test(event.key) ? event.key : event.code.replace('Key', '');
  const command = WITH_CONTROL[letter.toLowerCase()];
  if (!event.shiftKey) return command;
  return command === 'undo' ? 'redo' : undefined;
}

/** Where a key moves the cursor, if it does. */
export function targetOf(event: Key, from: number, layout: RowLayout, pageRows: number): number | undefined {
  const isFar = hasControl(event);
  // Those are the browser's, for its history and its tabs.
  if (event.altKey || (isFar && event.key.startsWith('Page'))) return undefined;
  const row = layout.rowOf(from);
  const targets: Record<string, number> = {
    ArrowLeft: from - 1,
    ArrowRight: from + 1,
    ArrowUp: layout.moveByRows(from, -1),
    ArrowDown: layout.moveByRows(from, 1),
    PageUp: layout.moveByRows(from, -pageRows),
    PageDown: layout.moveByRows(from, pageRows),
    Home: isFar ? 0 : layout.startOf(row),
    End: (isFar ? layout.size : layout.startOf(row + 1)) - 1,
  };
  return targets[event.key];
}

/** The character that a key types, if it does. */
export function characterOf(event: Key): string | undefined {
  const isAltShortcut = event.altKey && !event.ctrlKey && /^[a-z\d]$/i.test(event.key);
  return [...event.key].length === 1 && !hasControl(event) && !isAltShortcut ? event.key : undefined;
}
