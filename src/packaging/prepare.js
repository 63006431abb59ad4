// npm runs this before it packs the package or installs it from git, and also after an install in the checkout.
import { realpathSync } from 'node:fs';
import path from 'node:path';
import { ensurePackages } from '../tools/bootstrap/packages.js';
import { fail, npm, ROOT } from '../tools/bootstrap/run.js';

const { env } = process;
const startedHere = !path.relative(ROOT, realpathSync(env.INIT_CWD ?? ROOT)).startsWith('..');
const isGlobal = env.npm_config_global === 'true';
// `npm start` and `npm test` build for themselves.
const isOwnInstall = startedHere && !isGlobal && ['ci', 'install'].includes(env.npm_command ?? '');

// Before version 11, `npm pack --ignore-scripts` still runs this.
if (!isOwnInstall && env.npm_config_ignore_scripts !== 'true') {
  // The settings of the outer install would send the build tools to the wrong place, or leave them out.
  for (const name of ['global', 'location', 'prefix', 'omit', 'dry_run'])
    Reflect.deleteProperty(env, `npm_config_${name}`);
  ensurePackages();
  if (!npm(['run', '--silent', 'build'])) fail('The build failed.');
}
