// A real install from git takes over a minute, so this checks what the script asks of npm in each case.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { ROOT } from '../cli/testing/binary.ts';
import { desk } from '../cli/testing/desk.ts';

const HERE = { INIT_CWD: ROOT };
const IN_CLONE = { ...HERE, npm_command: 'install', _PACOTE_NO_PREPARE_: 'git+file:///pageflip' };

function withPretendNpm() {
  const { folder, file, save } = desk();
  save('npm-cli.js', "console.log(process.argv.slice(2).join(' '), process.env.npm_config_global ?? '')");
  const outer = { INIT_CWD: folder, npm_execpath: file('npm-cli.js'), npm_config_global_prefix: folder };
  const prepare = (env: object) =>
    execFileSync(process.execPath, [`${ROOT}src/packaging/prepare.js`], {
      env: { ...outer, ...env },
      encoding: 'utf8',
    }).trim();
  return { file, prepare };
}

test.each([
  ['npm ci in the checkout', { ...HERE, npm_command: 'ci' }, ''],
  ['npm install in the checkout', { ...HERE, npm_command: 'install' }, ''],
  ['the first step of a git install', IN_CLONE, ''],
  ['npm pack --ignore-scripts', { ...HERE, npm_command: 'pack', npm_config_ignore_scripts: 'true' }, ''],
  ['npm pack', { ...HERE, npm_command: 'pack' }, 'run --silent build'],
  ['the second step of a git install', { npm_command: 'ci' }, 'run --silent build'],
  [
    'npm install --global .',
    { ...HERE, npm_command: 'install', npm_config_global: 'true' },
    'run --silent build',
  ],
])('%s builds only if it must', (_, env, command) => {
  expect(withPretendNpm().prepare(env).split('\n').at(-1)).toBe(command);
});

test.each([true, false])(
  'a global git install replaces a link only if it is to the clone (%s)',
  (isToClone) => {
    const { file, prepare } = withPretendNpm();
    const link = file('lib/node_modules/pageflip');
    mkdirSync(file('lib/node_modules'), { recursive: true });
    symlinkSync(isToClone ? ROOT : file('lib'), link);
    const command = prepare({ ...IN_CLONE, npm_config_global: 'true' });
    expect([command.startsWith('install --global --install-links'), existsSync(link)]).toEqual([
      isToClone,
      !isToClone,
    ]);
  },
);
