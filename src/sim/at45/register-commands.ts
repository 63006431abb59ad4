import type { Duration } from '../../chips/part.ts';
import type { RegisterAction } from './opcodes.ts';
import type { Operation } from './sequencer.ts';
import { type ChipState, SECURITY_USER_BYTES } from './state.ts';

const PROTECTION_REGISTER_CYCLES = 10_000;
const FREEZE_TIME: Duration = { typicalUs: 200, maxUs: 200 };

export function runRegisterCommand(
  state: ChipState,
  action: RegisterAction,
  page: number,
  data: number[],
): void {
  switch (action) {
    case 'enable-protection':
      state.protectionEnabled = true;
      return;
    case 'disable-protection':
      if (!state.wpLow) state.protectionEnabled = false;
      return;
    case 'erase-protection':
      return eraseProtection(state);
    case 'program-protection':
      return programProtection(state, data);
    case 'lockdown':
      return lockDown(state, page);
    case 'freeze':
      state.permanentCommands.push('freeze');
      return start(state, FREEZE_TIME, { finish: () => (state.lockdownFrozen = true) });
    case 'program-security':
      return programSecurity(state, data);
    case 'binary-pages':
    case 'standard-pages':
      return configurePages(state, action === 'binary-pages');
  }
}

function start(state: ChipState, duration: Duration, ends: Pick<Operation, 'finish' | 'tear'>): void {
  state.start({ kind: 'register', ...ends }, duration);
}

/** The data passes through buffer 1. Too much wraps around, and what is missing is undefined. */
function collect(state: ChipState, data: number[], length: number): Uint8Array {
  if (data.length !== length)
    state.violate('register-length', `${data.length} bytes for a register of ${length}`);
  const bytes = state.noise.fill(new Uint8Array(length));
  data.forEach((value, index) => (bytes[index % length] = value));
  state.noise.fill(state.buffers[0]).set(bytes);
  return bytes;
}

function eraseProtection(state: ChipState): void {
  if (state.wpLow) return;
  if (++state.protectionRegisterCycles > PROTECTION_REGISTER_CYCLES) {
    state.violate(
      'register-worn',
      `the protection register is rated for ${PROTECTION_REGISTER_CYCLES} cycles`,
    );
  }
  state.protectionRegister.fill(0xff);
  start(state, state.part.times.pageErase, { tear: () => state.noise.fill(state.protectionRegister) });
}

function programProtection(state: ChipState, data: number[]): void {
  const register = state.protectionRegister;
  const bytes = collect(state, data, register.length);
  if (state.wpLow) return;
  if (register.some((value) => value !== 0xff)) {
    state.violate('register-not-erased', 'the protection register must be erased first');
  }
  const defined = (value: number, sector: number): boolean =>
    sector === 0 ? [0x0, 0x3, 0xc, 0xf].includes(value >> 4) : value === 0x00 || value === 0xff;
  if (data.length === register.length && !bytes.every(defined)) {
    state.violate('register-value', 'a protection byte is neither protected nor unprotected');
  }
  bytes.forEach((value, sector) => (register[sector] &= value));
  start(state, state.part.times.program, { tear: () => state.noise.fill(register) });
}

function lockDown(state: ChipState, page: number): void {
  state.permanentCommands.push('lockdown');
  if (state.lockdownFrozen) return;
  const sector = state.sectorOf(page);
  const before = state.lockdownRegister[sector];
  state.lockdownRegister[sector] |= state.registerMask(page);
  start(state, state.part.times.program, { tear: () => (state.lockdownRegister[sector] = before) });
}

function programSecurity(state: ChipState, data: number[]): void {
  state.permanentCommands.push('security-register');
  const bytes = collect(state, data, SECURITY_USER_BYTES);
  const user = state.securityRegister.subarray(0, SECURITY_USER_BYTES);
  if (state.securityProgrammed || user.some((value) => value !== 0xff)) {
    return state.violate('security-programmed', 'the security register can be programmed only once');
  }
  state.securityProgrammed = true;
  user.set(bytes);
  start(state, state.part.times.program, { tear: () => state.noise.fill(user) });
}

function configurePages(state: ChipState, binary: boolean): void {
  const { pageBytes, pageSizeSwitch, times } = state.part;
  const wanted = (binary ? pageBytes.binary : undefined) ?? pageBytes.standard;
  const isOneTime = pageSizeSwitch === 'one-time';
  if (isOneTime) state.permanentCommands.push('binary-page-size');
  const finish = (): void => {
    state.configuredPageBytes = wanted;
    if (!isOneTime) state.applyPageSize();
  };
  start(state, isOneTime ? times.program : times.eraseAndProgram, { finish });
}
