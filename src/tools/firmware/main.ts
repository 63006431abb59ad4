// `npm run firmware [-- --out FILE]` builds the UF2, and `npm run lint:firmware` runs rustfmt and clippy.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { firmwareIdentity } from '../../sim/emulator/firmware-file.ts';
import { flashImageOf, packUf2 } from './pack.ts';
import { CRATE_FOLDER, hashSources } from './sources.ts';
import { findToolchain, runCargo, TARGET, TOOLCHAIN_ADVICE, type Toolchain } from './toolchain.ts';

const TARGET_FOLDER = path.resolve(process.env.CARGO_TARGET_DIR ?? path.join(CRATE_FOLDER, 'target'));

function compileFlags(toolchain: Toolchain): string[] {
  return ['--release', '--locked', '--target-dir', TARGET_FOLDER, ...toolchain.buildFlags];
}

function build(toolchain: Toolchain, out: string): void {
  runCargo(toolchain, ['build', ...compileFlags(toolchain)], { PAGEFLIP_SOURCE_HASH: hashSources() });
  const image = flashImageOf(readFileSync(path.join(TARGET_FOLDER, TARGET, 'release/pageflip-bridge')));
  const uf2 = packUf2(image);
  const { version, sourceHash } = firmwareIdentity(uf2);
  mkdirSync(path.dirname(out), { recursive: true });
  writeFileSync(out, uf2);
  console.log(
    `${path.relative('', out)}: version ${version}, sources ${sourceHash}, ${image.length} bytes of flash`,
  );
}

function lint(toolchain: Toolchain): void {
  runCargo(toolchain, ['fmt', '--check']);
  runCargo(toolchain, ['clippy', ...compileFlags(toolchain), '--', '--deny', 'warnings']);
}

try {
  const { values } = parseArgs({ options: { out: { type: 'string' }, lint: { type: 'boolean' } } });
  const toolchain = findToolchain();
  if (!toolchain) throw new Error(TOOLCHAIN_ADVICE);
  if (values.lint) lint(toolchain);
  else build(toolchain, values.out ?? path.join(CRATE_FOLDER, '../static/pageflip-bridge.uf2'));
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
}
