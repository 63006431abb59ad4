import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import type { HostSample } from './host-probe.ts';
import type { Report } from './report.ts';

const PROBE = fileURLToPath(new URL('host-probe.ts', import.meta.url));
const MOST_SECONDS = 0.5;
const MOST_MEMORY = 4;
const TIMED_RUNS = 3;

function sample(factor: number, what: 'time' | 'memory'): HostSample {
  const args = ['--expose-gc', '--import', 'tsx', PROBE, String(factor), what];
  return JSON.parse(execFileSync(process.execPath, args, { encoding: 'utf8' })) as HostSample;
}

/** The targets grow with the image, so meeting them at both sizes shows that the cost is linear. */
export function reportHostCost(report: Report, factors: readonly number[]): void {
  report.table(
    'The host, in real seconds on this machine',
    8,
    'image',
    'plan and encode',
    'target',
    'peak / image',
    'target',
    'result',
  );
  for (const factor of factors) {
    const seconds = Math.min(...Array.from({ length: TIMED_RUNS }, () => sample(factor, 'time').seconds));
    const { imageBytes, peakBytes } = sample(factor, 'memory');
    const name = `${(imageBytes / 1e6).toFixed(1)} MB`;
    const memory = peakBytes / imageBytes;
    const verdict = report.verdict(`host, ${name}`, seconds < MOST_SECONDS * factor && memory < MOST_MEMORY);
    report.row(
      name,
      seconds.toFixed(2),
      (MOST_SECONDS * factor).toFixed(1),
      memory.toFixed(2),
      String(MOST_MEMORY),
      verdict,
    );
  }
}
