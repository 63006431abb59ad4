import type { Action } from '../state/messages.svelte.ts';
import type { Problem } from '../worker/problem.ts';

/** Offers to run a job again with `unprotect`, if the protection setting is all that refused it. */
export function offerToUnprotect(again: () => void): (problem: Problem) => Action | undefined {
  return ({ fault }) =>
    fault?.kind === 'protected' && fault.by === 'register'
      ? { label: 'Unprotect and go on', run: again }
      : undefined;
}
