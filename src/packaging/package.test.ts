// The package as a user gets it: packed, and installed outside the checkout.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { build } from 'vite';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { builtBinary, ROOT, start } from '../cli/testing/binary.ts';
import { noise } from '../jobs/testing/workbench.ts';

const project = mkdtempSync(path.join(tmpdir(), 'pageflip-project-'));
const inProject = (...names: string[]) => path.join(project, ...names);
const BINARY = inProject('node_modules/.bin/pageflip');
const EXAMPLE = /```js\n([^]*?)```/.exec(readFileSync(path.join(ROOT, 'docs/library.md'), 'utf8'))![1];

/** `npm test` leaves its own folders in these. */
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^npm_config_(local_)?prefix$/.test(name)),
);
const run = (command: string, args: string[], cwd = project) =>
  execFileSync(command, args, { cwd, env, encoding: 'utf8', stdio: 'pipe' });

beforeAll(() => {
  builtBinary();
  // Without scripts, so that it does not build again under the other suites.
  const tarball = run(
    'npm',
    ['pack', '--ignore-scripts', '--silent', '--pack-destination', project],
    ROOT,
  ).trim();
  writeFileSync(inProject('package.json'), '{ "type": "module" }');
  // With the checkout's versions, the dependencies come from npm's cache. It drops those that nothing needs.
  const { packages } = JSON.parse(readFileSync(path.join(ROOT, 'package-lock.json'), 'utf8'));
  const runtime = Object.entries<{ dev?: boolean }>(packages).filter(([folder, { dev }]) => folder && !dev);
  writeFileSync(
    inProject('package-lock.json'),
    JSON.stringify({ lockfileVersion: 3, packages: { '': {}, ...Object.fromEntries(runtime) } }),
  );
  run('npm', ['install', '--prefer-offline', '--ignore-scripts', '--no-audit', '--no-fund', `./${tarball}`]);
});
afterAll(() => rmSync(project, { recursive: true }));

test('the binary writes to a simulated chip, and loads the serial driver with no compiler', async () => {
  writeFileSync(inProject('image.bin'), noise(5000));
  expect(run(BINARY, ['write', 'image.bin', '--port', 'sim:AT45DB321D'])).toMatch(
    /^Wrote and verified 5,000 bytes/,
  );
  const listing =
    "const { SerialPort } = await import('serialport'); console.log(typeof SerialPort.binding.open)";
  expect(run(process.execPath, ['--input-type=module', '-e', listing])).toBe('function\n');
  expect(JSON.parse(run(BINARY, ['ports', '--json'])).ports).toBeInstanceOf(Array);
});

test('serve has the page, its script, the firmware and the udev rule', async () => {
  const server = start(BINARY, ['serve', '--listen', '127.0.0.1:0', '--json'], { cwd: project });
  const { url } = JSON.parse(await server.firstLine);
  const script = /<script[^>]* src="([^"]+)"/.exec(await (await fetch(url)).text())![1];
  for (const name of [script, 'pageflip-bridge.uf2', '70-pageflip.rules']) {
    const { status, headers } = await fetch(new URL(name, url));
    expect([name, status, headers.get('content-security-policy')]).toEqual([name, 200, "default-src 'self'"]);
  }
  server.child.kill('SIGTERM');
  expect((await server.ended).exit).toBe(0);
});

test('sim --firmware finds the shipped firmware', async () => {
  const server = start(BINARY, ['sim', '--chip', 'AT45DB021D', '--firmware', '--json'], {
    env: { PAGEFLIP_UF2: '' },
  });
  const { port } = JSON.parse(await server.firstLine);
  const { stdout } = await start(BINARY, ['info', '--port', port, '--json'], {
    env: { PAGEFLIP_STATE_DIR: project },
  }).ended;
  expect(JSON.parse(stdout)).toMatchObject({
    part: 'AT45DB021D',
    firmware: expect.not.stringMatching(/^0\.0\.0$/),
  });
});

test("the manual's example runs", () => {
  writeFileSync(inProject('example.js'), EXAMPLE);
  expect(run(process.execPath, ['example.js'])).toBe('AT45DB321D hello\n');
});

test('the example bundles for a browser with nothing from Node', async () => {
  writeFileSync(inProject('page.js'), EXAMPLE);
  const modules: string[] = [];
  await build({
    root: project,
    configFile: false,
    logLevel: 'silent',
    plugins: [{ name: 'list', enforce: 'pre', resolveId: (id) => void modules.push(id) }],
    build: {
      outDir: 'site',
      rolldownOptions: { input: inProject('page.js'), output: { entryFileNames: 'page.js' } },
    },
  });
  expect(modules).toContain('pageflip');
  expect(modules.filter((id) => /^node:|serialport|commander|rp2040js/.test(id))).toEqual([]);
  expect(existsSync(inProject('site/page.js'))).toBe(true);
});

test.each([
  ['nodenext', 'nodenext'],
  ['esnext', 'bundler'],
])('the types stand alone (%s, %s)', (module, moduleResolution) => {
  const declarations = readdirSync(inProject('node_modules/pageflip/dist'), {
    recursive: true,
    encoding: 'utf8',
  });
  expect(
    declarations
      .filter((name) => name.endsWith('.d.ts'))
      .map((name) => path.basename(name))
      .sort(),
  ).toEqual(['api.d.ts', 'index.d.ts', 'node.d.ts', 'offline.d.ts']);
  const asReleased = `(['sim:AT45DB021D'] as const).map(openProgrammer);
    (({}) as import('pageflip').IdentifyOptions).part?.toUpperCase();`;
  writeFileSync(
    inProject('example.ts'),
    `${EXAMPLE}\n${asReleased}\n// @ts-expect-error It has no such method.\nprogrammer.run();\n`,
  );
  const compilerOptions = {
    module,
    moduleResolution,
    target: 'es2022',
    strict: true,
    noEmit: true,
    types: [],
    skipDefaultLibCheck: true,
  };
  writeFileSync(inProject('tsconfig.json'), JSON.stringify({ compilerOptions, files: ['example.ts'] }));
  expect(run(process.execPath, [path.join(ROOT, 'node_modules/typescript/bin/tsc')])).toBe('');
});
