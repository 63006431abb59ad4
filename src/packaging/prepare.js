// npm runs this before it packs the package or installs it from git, and also after an install in the checkout.
import { lstatSync, realpathSync, unlinkSync } from 'node:fs';
import path from 'node:path';
import { ensurePackages } from '../tools/bootstrap/packages.js';
import { fail, npm, ROOT } from '../tools/bootstrap/run.js';

const { env } = process;
const startedHere = !path.relative(ROOT, realpathSync(env.INIT_CWD ?? ROOT)).startsWith('..');
const isInstallHere = startedHere && ['ci', 'install'].includes(env.npm_command ?? '');
const isGlobal = env.npm_config_global === 'true';
// From a git URL, npm first installs in a temporary clone, with this set. Then it runs this script again, to pack.
const isInClone = isInstallHere && env._PACOTE_NO_PREPARE_ !== undefined;

function build() {
  // The settings of the outer install would send the build tools to the wrong place, or leave them out.
  for (const name of ['global', 'location', 'prefix', 'omit', 'dry_run']) {
    Reflect.deleteProperty(env, `npm_config_${name}`);
  }
  ensurePackages();
  if (!npm(['run', '--silent', 'build'])) fail('The build failed.');
}

/** npm passes `--global` on to the install in the clone, which links the package to a folder about to be deleted. */
function replaceLinkToClone() {
  const folder = process.platform === 'win32' ? 'node_modules' : 'lib/node_modules';
  const link = path.join(env.npm_config_global_prefix ?? '', folder, 'pageflip');
  const isLink = lstatSync(link, { throwIfNoEntry: false })?.isSymbolicLink();
  if (!isLink || path.relative(ROOT, realpathSync(link)) !== '') return;
  unlinkSync(link);
  if (!npm(['install', '--global', '--install-links', '--ignore-scripts', '--no-audit', '--no-fund', ROOT])) {
    fail('Add --install-links to install Pageflip globally from a git URL.');
  }
}

if (env.npm_config_ignore_scripts === 'true') {
  // Before version 11, `npm pack --ignore-scripts` still runs this.
} else if (isInClone && isGlobal) replaceLinkToClone();
// After a plain install in the checkout, `npm start` and `npm test` build for themselves.
else if (isGlobal || !isInstallHere) build();
