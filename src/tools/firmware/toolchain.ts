import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import path from 'node:path';
import { CRATE_FOLDER } from './sources.ts';

export const TARGET = 'thumbv6m-none-eabi';

const CARGO_HOME = process.env.CARGO_HOME ?? path.join(homedir(), '.cargo');
const DEBIAN_LINKER = '/usr/bin/arm-none-eabi-ld';

export interface Toolchain {
  cargo: string;
  /** For cargo commands that compile. */
  buildFlags: string[];
  rustFlags: string[];
  env: Record<string, string>;
}

function outputOf(command: string, ...args: string[]): string | undefined {
  const result = spawnSync(command, args, { encoding: 'utf8' });
  return result.status === 0 ? result.stdout.trim() : undefined;
}

/** Rust with the Cortex-M0+ target installed, or else Debian's, which can build `core` from its source. */
export function findToolchain(): Toolchain | undefined {
  const libraries = outputOf('rustc', '--print', 'target-libdir', '--target', TARGET);
  if (libraries && existsSync(libraries)) return { cargo: 'cargo', buildFlags: [], rustFlags: [], env: {} };

  const sysroot = outputOf('/usr/bin/rustc', '--print', 'sysroot');
  if (!sysroot) return undefined;
  const source = path.join(sysroot, 'lib/rustlib/src/rust');
  if (![source, '/usr/bin/cargo', DEBIAN_LINKER].every((file) => existsSync(file))) return undefined;
  return {
    cargo: '/usr/bin/cargo',
    buildFlags: ['-Zbuild-std=core'],
    rustFlags: [`-Clinker=${DEBIAN_LINKER}`, '-Clinker-flavor=ld', `--remap-path-prefix=${source}=rust`],
    // Cargo takes rustup's clippy and rustfmt from its own folder, unless that is on the path after Debian's.
    env: {
      PATH: ['/usr/bin', process.env.PATH, path.join(CARGO_HOME, 'bin')].join(path.delimiter),
      RUSTC: '/usr/bin/rustc',
      RUSTC_BOOTSTRAP: '1',
    },
  };
}

export const TOOLCHAIN_ADVICE = `No Rust for the RP2040 was found. Install one of these:
  rustup target add ${TARGET}
  apt-get install rustc-web cargo-web rust-web-src rust-web-clippy rustfmt-web binutils-arm-none-eabi`;

/** Runs a cargo command in the crate, and throws if it fails. */
export function runCargo(toolchain: Toolchain, args: string[], env: Record<string, string> = {}): void {
  const rustFlags = [...toolchain.rustFlags, `--remap-path-prefix=${CARGO_HOME}=cargo`];
  const result = spawnSync(toolchain.cargo, args, {
    cwd: CRATE_FOLDER,
    stdio: 'inherit',
    env: { ...process.env, ...toolchain.env, ...env, CARGO_ENCODED_RUSTFLAGS: rustFlags.join('\x1f') },
  });
  if (result.status !== 0) throw new Error(`cargo ${args[0]} failed.`, { cause: result.error });
}
