import type { Reporter, TestCase, TestResult } from '@playwright/test/reporter';

/** The list reporter names the specs that were skipped. This says why. */
export default class SkipReporter implements Reporter {
  private readonly counts = new Map<string, number>();

  onTestEnd(_test: TestCase, { status, annotations }: TestResult): void {
    const reason = annotations.find(({ type }) => type === 'skip')?.description;
    if (status === 'skipped' && reason) this.counts.set(reason, (this.counts.get(reason) ?? 0) + 1);
  }

  onEnd(): void {
    for (const [reason, count] of this.counts)
      console.log(`Skipped ${count} specs: the browser rig ${reason}.`);
  }
}
