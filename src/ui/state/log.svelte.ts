import { SvelteDate } from 'svelte/reactivity';

export interface LogLine {
  id: number;
  time: string;
  level: 'info' | 'warning' | 'error';
  text: string;
}

const KEPT_LINES = 5000;

class Log {
  lines = $state.raw<LogLine[]>([]);

  add(text: string, level: LogLine['level'] = 'info'): void {
    const id = (this.lines.at(-1)?.id ?? 0) + 1;
    this.lines = [
      ...this.lines.slice(1 - KEPT_LINES),
      { id, time: new SvelteDate().toISOString(), level, text },
    ];
  }

  asText(): string {
    // A line break in a file's name must not pass for a line of the log.
    return this.lines
      .map(({ time, level, text }) => `${time} ${level} ${text.replace(/\p{C}/gu, ' ')}\n`)
      .join('');
  }
}

export const log = new Log();
