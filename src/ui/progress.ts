import type { Progress } from '../jobs/index.ts';

/**
 * How far a phase is, by time and not by bytes: a blank page takes a fraction of the time of a used one, and an
 * erase moves no bytes at all. Absent until there is something to estimate from.
 */
export function shareDone(progress: Progress | undefined): number | undefined {
  if (!progress?.last || progress.elapsedMs <= 0) return undefined;
  return progress.elapsedMs / (progress.elapsedMs + progress.remainingMs);
}
