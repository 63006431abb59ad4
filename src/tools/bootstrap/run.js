// Everything in this folder runs before any package is installed, so it is plain JavaScript on Node alone.
import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../../..', import.meta.url));

/**
 * Runs a command in the checkout, and says whether it succeeded.
 * @param {string} command
 * @param {string[]} args
 * @param {Record<string, string>} [env]
 * @returns {boolean}
 */
export function run(command, args, env = {}) {
  const { status, error } = spawnSync(command, args, {
    cwd: ROOT,
    stdio: 'inherit',
    env: { ...process.env, ...env },
  });
  if (error) console.error(`Could not run ${command}: ${error.message}`);
  return status === 0;
}

/**
 * @param {string[]} args
 * @param {Record<string, string>} [env]
 * @returns {boolean}
 */
export function npm(args, env) {
  // On Windows `npm` is a batch file, which only a shell can start.
  const script = process.env.npm_execpath;
  return script?.endsWith('npm-cli.js')
    ? run(process.execPath, [script, ...args], env)
    : run('npm', args, env);
}

/**
 * Runs an installed package's command, and never fetches one.
 * @param {string[]} args
 * @param {Record<string, string>} [env]
 * @returns {boolean}
 */
export function tool(args, env) {
  return npm(['exec', '--no', '--', ...args], env);
}

/**
 * @param {string} message
 * @returns {never}
 */
export function fail(message) {
  console.error(message);
  process.exit(1);
}

/**
 * Runs every check even after one fails, so that one run shows all there is to mend.
 * @param {Record<string, () => boolean>} checks
 */
export function runChecks(checks) {
  const failed = Object.entries(checks).filter(([name, check]) => {
    console.log(`\n== ${name}`);
    return !check();
  });
  if (failed.length > 0) fail(`\nFailed: ${failed.map(([name]) => name).join(', ')}`);
}
