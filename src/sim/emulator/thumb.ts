/**
 * Thumb instructions as JavaScript, with rp2040js's cycle counts. The code works on int32 variables r0-r14, on
 * `nz` (a result that gives N and Z), `c` and `v`, and on the temporaries `a`, `b` and `at`. `DECLINE` leaves
 * the instruction to rp2040js, and may only come before the instruction's first effect.
 * `runner` is the `TraceRunner`, and `now` and `limit` are its counts of cycles.
 */
export interface Translation {
  code: string;
  cycles: number;
  /** Where execution goes on, if not at the next instruction. A string is computed at run time. */
  target?: number | string;
  /** The jump to `target` happens only if this holds, and then costs one more cycle. */
  condition?: string;
}

export const DECLINE = '@decline';
/** The cycle at which the instruction starts. */
export const START = '@start';

/** The memory arrays hold the RAM and then the USB controller's, whose packet buffers have no side effects. */
export const MEMORY = {
  ramAddress: 0x2000_0000,
  ramBytes: 0x4_2000,
  usbAddress: 0x5010_0000,
  usbBytes: 0x1000,
};
const USB_BUFFERS_OFFSET = 0x100;

// prettier-ignore
const CONDITIONS = [
  'nz === 0', 'nz !== 0', 'c', '!c', 'nz < 0', 'nz >= 0', 'v', '!v', 'c && nz !== 0', '!c || nz === 0',
  'nz < 0 === v', 'nz < 0 !== v', 'nz !== 0 && nz < 0 === v', 'nz === 0 || nz < 0 !== v',
];

const simple = (code: string): Translation => ({ code, cycles: 1 });
const logic = (to: string, value: string): Translation => simple(`${to} = nz = ${value};`);
const signExtend = (value: number, bits: number): number => (value << (32 - bits)) >> (32 - bits);

function add(to: string, left: string, right: string | number): Translation {
  const flags = 'c = nz >>> 0 < a >>> 0; v = ((a ^ nz) & (b ^ nz)) < 0;';
  return simple(`a = ${left}; b = ${right}; ${to} = nz = (a + b) | 0; ${flags}`);
}

function subtract(to: string, left: string, right: string | number): Translation {
  const flags = 'c = a >>> 0 >= b >>> 0; v = ((a ^ b) & (a ^ nz)) < 0;';
  return simple(`a = ${left}; b = ${right}; ${to} = nz = (a - b) | 0; ${flags}`);
}

function addWithCarry(to: string, right: string): Translation {
  const flags = 'c = ((a & b) | ((a | b) & ~nz)) < 0; v = ((a ^ nz) & (b ^ nz)) < 0;';
  return simple(`a = ${to}; b = ${right}; ${to} = nz = (a + b + (c ? 1 : 0)) | 0; ${flags}`);
}

/** Sets `at` to the place of `bytes` bytes at `address` in the memory arrays, and is true if they are not there. */
function isElsewhere(address: string, bytes: number): string {
  const { ramAddress, ramBytes, usbAddress, usbBytes } = MEMORY;
  const notInUsb = `(at = (at - ${usbAddress - ramAddress - ramBytes}) | 0) < ${ramBytes + USB_BUFFERS_OFFSET}
    || at > ${ramBytes + usbBytes - bytes}`;
  return `(at = (${address} - ${ramAddress}) | 0) & ${Math.min(bytes, 4) - 1}
    || (at >>> 0 > ${ramBytes - bytes} && (${notInUsb}))`;
}

function locate(address: string, bytes: number): string {
  return `if (${isElsewhere(address, bytes)}) ${DECLINE}`;
}

function access(isLoad: number, register: string, address: string, bytes: number): Translation {
  const cell = `memory${8 * bytes}[at >> ${bytes >> 1}]`;
  const inMemory = isLoad ? `${register} = ${cell};` : `${cell} = ${register};`;
  if (bytes < 4 || address.startsWith('r13')) return { code: locate(address, bytes) + inMemory, cycles: 2 };
  const where = `(${address}) | 0, ${START}`;
  const onBus = `${isLoad ? `${register} = runner.load(${where})` : `runner.store(${where}, ${register})`};
    now = (now + runner.extraCycles) | 0; limit = runner.limit;`;
  return { code: `if (${isElsewhere(address, bytes)}) { ${onBus} } else ${inMemory}`, cycles: 2 };
}

function listed(opcode: number): string[] {
  return [0, 1, 2, 3, 4, 5, 6, 7].filter((bit) => opcode & (1 << bit)).map((bit) => `r${bit}`);
}

function moveAll(isLoad: boolean, registers: string[]): string {
  const cell = (index: number): string => `memory32[(at >> 2) + ${index}]`;
  return registers
    .map((name, index) => (isLoad ? `${name} = ${cell(index)};` : `${cell(index)} = ${name};`))
    .join('');
}

function shiftByConstant(opcode: number, to: string, from: string): Translation | undefined {
  const [kind, count] = [opcode >> 11, (opcode >> 6) & 31];
  if (count === 0) return kind === 0 ? logic(to, from) : undefined;
  const carry = `c = (${from} & ${1 << (kind === 0 ? 32 - count : count - 1)}) !== 0;`;
  return simple(`${carry} ${to} = nz = ${from} ${['<<', '>>>', '>>'][kind]} ${count};`);
}

function twoRegisters(operation: number, to: string, from: string): Translation | undefined {
  const shift = (carry: string, value: string): Translation =>
    simple(
      `a = ${from} & 255; if (a === 0 || a > 31) ${DECLINE} c = (${carry} & 1) !== 0; ${to} = nz = ${value};`,
    );
  return [
    logic(to, `${to} & ${from}`),
    logic(to, `${to} ^ ${from}`),
    shift(`${to} >> (32 - a)`, `${to} << a`),
    shift(`${to} >> (a - 1)`, `(${to} >>> a) | 0`),
    shift(`${to} >> (a - 1)`, `${to} >> a`),
    addWithCarry(to, from),
    addWithCarry(to, `~${from}`),
    shift(`${to} >> (a - 1)`, `(${to} >>> a) | (${to} << (32 - a))`),
    logic('nz', `${to} & ${from}`),
    subtract(to, '0', from),
    subtract('nz', to, from),
    add('nz', to, from),
    logic(to, `${to} | ${from}`),
    logic(to, `Math.imul(${to}, ${from})`),
    logic(to, `${to} & ~${from}`),
    logic(to, `~${from}`),
  ][operation];
}

function highRegisters(opcode: number, pc: number): Translation | undefined {
  const [operation, toIndex, fromIndex] = [
    (opcode >> 8) & 3,
    ((opcode >> 4) & 8) | (opcode & 7),
    (opcode >> 3) & 15,
  ];
  const [to, from] = [`r${toIndex}`, fromIndex === 15 ? `${pc + 4}` : `r${fromIndex}`];
  if (operation === 3) {
    if (fromIndex === 15 || opcode & 7 || (opcode & 0x80 && fromIndex === 14)) return undefined;
    // A negative address is a return from an exception.
    const code = `a = ${from}; if (a < 0) ${DECLINE} ${opcode & 0x80 ? `r14 = ${pc + 3};` : ''}`;
    return { code, cycles: 2, target: 'a & ~1' };
  }
  if (toIndex === 13 || (operation === 1 && (toIndex === 15 || fromIndex === 15))) return undefined;
  if (operation === 1) return subtract('nz', to, from);
  if (toIndex === 15)
    return { code: '', cycles: 2, target: `(${operation === 0 ? pc + 4 : 0} + ${from}) & ~1` };
  return simple(`${to} = (${operation === 0 ? to : 0} + ${from}) | 0;`);
}

function miscellaneous(opcode: number, to: string, from: string): Translation | undefined {
  const registers = listed(opcode);
  const withLink = opcode & 0x100;
  const bytes = 4 * (registers.length + (withLink ? 1 : 0));
  const cycles = 1 + registers.length;
  if (opcode >> 8 === 0xb0)
    return simple(`r13 = (r13 ${opcode & 0x80 ? '-' : '+'} ${(opcode & 0x7f) * 4}) | 0;`);
  if (opcode >> 8 === 0xb2) {
    return simple(
      `${to} = ${from} ${['<< 16 >> 16', '<< 24 >> 24', '& 0xffff', '& 0xff'][(opcode >> 6) & 3]};`,
    );
  }
  if (opcode >> 9 === 0x5a && bytes > 0) {
    const stores = moveAll(false, withLink ? [...registers, 'r14'] : registers);
    return { code: `${locate(`r13 - ${bytes}`, bytes)} ${stores} r13 = (r13 - ${bytes}) | 0;`, cycles };
  }
  if (opcode >> 9 !== 0x5e || bytes === 0) return undefined;
  const popped = `${moveAll(true, registers)} r13 = (r13 + ${bytes}) | 0;`;
  if (!withLink) return { code: locate('r13', bytes) + popped, cycles };
  const code = `${locate('r13', bytes)} a = memory32[(at >> 2) + ${registers.length}]; if (a < 0) ${DECLINE} ${popped}`;
  return { code, cycles: cycles + 2, target: 'a & ~1' };
}

function loadOrStoreMany(opcode: number, base: string): Translation | undefined {
  const [registers, isLoad] = [listed(opcode), Boolean(opcode & 0x800)];
  if (registers.length === 0) return undefined;
  const bytes = 4 * registers.length;
  const advance = registers.includes(base) ? '' : `${base} = (${base} + ${bytes}) | 0;`;
  return { code: locate(base, bytes) + moveAll(isLoad, registers) + advance, cycles: 1 + registers.length };
}

/** The instruction at `pc`, whose two halfwords are given. Undefined for one that only rp2040js runs. */
export function translate(pc: number, opcode: number, second: number): Translation | undefined {
  const [low, middle, high, upper] = [0, 3, 6, 8].map((shift) => `r${(opcode >> shift) & 7}`);
  const [byte, offset, bit11] = [opcode & 0xff, (opcode >> 6) & 31, opcode & 0x800];
  const literal = (pc & ~3) + 4 + 4 * byte;
  switch (opcode >> 12) {
    case 0x0:
    case 0x1:
      if (opcode >> 11 !== 3) return shiftByConstant(opcode, low, middle);
      return (opcode & 0x200 ? subtract : add)(low, middle, opcode & 0x400 ? offset & 7 : high);
    case 0x2:
      return bit11 ? subtract('nz', upper, byte) : logic(upper, `${byte}`);
    case 0x3:
      return (bit11 ? subtract : add)(upper, upper, byte);
    case 0x4:
      if (bit11) return access(1, upper, `${literal}`, 4);
      return opcode & 0x400 ? highRegisters(opcode, pc) : twoRegisters((opcode >> 6) & 15, low, middle);
    case 0x5: {
      const bytes = [4, 2, 1, undefined][(opcode >> 9) & 3];
      return bytes ? access(bit11, low, `${middle} + ${high}`, bytes) : undefined;
    }
    case 0x6:
      return access(bit11, low, `${middle} + ${4 * offset}`, 4);
    case 0x7:
      return access(bit11, low, `${middle} + ${offset}`, 1);
    case 0x8:
      return access(bit11, low, `${middle} + ${2 * offset}`, 2);
    case 0x9:
      return access(bit11, upper, `r13 + ${4 * byte}`, 4);
    case 0xa:
      return simple(`${upper} = ${bit11 ? `(r13 + ${4 * byte}) | 0` : literal};`);
    case 0xb:
      return miscellaneous(opcode, low, middle);
    case 0xc:
      return loadOrStoreMany(opcode, upper);
    case 0xd: {
      const condition = CONDITIONS[(opcode >> 8) & 15];
      return condition
        ? { code: '', cycles: 1, condition, target: pc + 4 + 2 * signExtend(byte, 8) }
        : undefined;
    }
    case 0xe:
      return bit11 ? undefined : { code: '', cycles: 2, target: pc + 4 + 2 * signExtend(opcode, 11) };
    default: {
      // BL, as far as 4 MB either way.
      if (bit11 || second >> 11 !== 0x1f) return undefined;
      const distance = 2 * signExtend((opcode << 11) | (second & 0x7ff), 22);
      return { code: `r14 = ${pc + 5};`, cycles: 3, target: pc + 4 + distance };
    }
  }
}
