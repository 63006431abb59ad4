import type { Problem } from '../worker/problem.ts';
import { settle } from './engine.ts';
import { log } from './log.svelte.ts';

export interface Action {
  label: string;
  run(): void;
}

export interface Message {
  tone: 'info' | 'good' | 'warn' | 'danger';
  title: string;
  details?: readonly (string | undefined)[];
  action?: Action;
}

export function problemMessage({ code, message, chipState, advice }: Problem): Message {
  return { tone: code === 'stopped' ? 'warn' : 'danger', title: message, details: [chipState, advice] };
}

export function logProblem({ code, message, chipState }: Problem): void {
  log.add(
    [message, chipState, `(${code})`].filter(Boolean).join(' '),
    code === 'stopped' ? 'warning' : 'error',
  );
}

/** The outcome of the last thing that the user did. It stays until it is dismissed or the next thing starts. */
class Messages {
  current = $state.raw<Message>();

  show(message: Message): void {
    this.current = message;
    log.add(message.title, message.tone === 'warn' ? 'warning' : 'info');
  }

  /** For work that does not need the chip. A failure is shown, and gives `undefined`. */
  async attempt<Value>(
    work: () => Promise<Value>,
    remedy?: (problem: Problem) => Action | undefined,
  ): Promise<Value | undefined> {
    const result = await settle(work);
    if (result.ok) return result.value;
    logProblem(result.problem);
    this.current = { ...problemMessage(result.problem), action: remedy?.(result.problem) };
    return undefined;
  }
}

export const messages = new Messages();
