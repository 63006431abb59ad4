import type { Reporter, TestModule } from 'vitest/node';

/** Vitest's own report only counts skips. This names them, and a skip's title gives its reason. */
export default class SkipReporter implements Reporter {
  onTestRunEnd(modules: readonly TestModule[]): void {
    const names = new Set<string>();
    for (const module of modules) {
      for (const { fullName } of module.children.allTests('skipped')) {
        names.add(`${module.relativeModuleId}: ${fullName.replace(/(\(skipped: .*?\)) > .*/, '$1')}`);
      }
    }
    for (const name of names) console.log(`Skipped ${name}`);
  }
}
