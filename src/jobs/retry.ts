import { LinkError } from '../bridge/programmer.ts';
import { FaultError, isFault } from '../drivers/fault.ts';
import type { Notice } from './events.ts';

/** Noise or a loose contact can cause these, so a second try may pass. */
export function isTransient(error: unknown): error is FaultError | LinkError {
  if (error instanceof LinkError) return ['out-of-step', 'refused', 'no-answer'].includes(error.problem);
  return isFault(
    error,
    'chip-lost',
    'chip-reported',
    'stayed-busy',
    'unsteady-register',
    'unsteady-id',
    'register-mismatch',
  );
}

export function retryNotice(error: FaultError | LinkError): Notice {
  if (error instanceof LinkError) return { kind: 'retried', cause: error.problem };
  const { fault } = error;
  return { kind: 'retried', cause: fault.kind, page: 'page' in fault ? fault.page : undefined };
}

/** Each try at these waits out a whole deadline, so they get only one more. */
export function isSlowToFail(error: unknown): boolean {
  return isFault(error, 'stayed-busy') || (error instanceof LinkError && error.problem === 'no-answer');
}
