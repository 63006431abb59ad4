import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';

export const ROOT = fileURLToPath(new URL('../../..', import.meta.url));

/** Tests never build, since suites run side by side. `npm test` builds first. */
export function builtBinary(): string {
  const file = `${ROOT}dist/lib/pageflip.js`;
  if (!existsSync(file)) throw new Error('Run "npm run build" before this suite.');
  return file;
}

/** Starts a process that ends with the test at the latest. */
export function start(
  command: string,
  args: string[],
  { env = {}, cwd }: { env?: NodeJS.ProcessEnv; cwd?: string } = {},
) {
  const child = spawn(command, args, { cwd, env: { ...process.env, ...env } });
  onTestFinished(() => void child.kill('SIGKILL'));
  const lines = createInterface(child.stdout);
  const stdout: string[] = [];
  lines.on('line', (line) => stdout.push(line));
  const ended = Promise.all([once(child, 'close'), text(child.stderr)]).then(([[exit], stderr]) => ({
    exit: exit as number | null,
    stdout: stdout.join('\n'),
    stderr,
  }));
  const firstLine = Promise.race([
    once(lines, 'line').then(([line]) => line as string),
    ended.then(({ stderr }) => stderr),
  ]);
  return { child, ended, firstLine };
}
