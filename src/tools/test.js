// `npm test`: installs what is missing, builds once, then runs the unit suites and the browser specs.
import { ensureBrowser } from './bootstrap/browser.js';
import { ensurePackages } from './bootstrap/packages.js';
import { fail, npm, runChecks, tool } from './bootstrap/run.js';

if (process.argv.length > 2) {
  fail('npm test runs everything. For a part, use `npx vitest run PATH` or `npx playwright test NAME`.');
}

ensurePackages();
if (!npm(['run', 'build'])) fail('The build failed.');
const browser = await ensureBrowser();
runChecks({
  // Left to itself, Vitest would use one core of two.
  Vitest: () =>
    tool([
      'vitest',
      'run',
      '--maxWorkers=100%',
      '--reporter=default',
      '--reporter=./src/tools/testing/skip-reporter.ts',
    ]),
  Playwright: () => tool(['playwright', 'test'], { CHROMIUM: browser }),
});
