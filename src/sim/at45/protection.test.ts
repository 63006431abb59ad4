import { describe, expect, test } from 'vitest';
import { Bench, blank, bytes, pattern, range } from './testing/bench.ts';

const ENABLE = '3D2A7FA9';
const DISABLE = '3D2A7F9A';
const ERASE = '3D2A7FCF';
const PROGRAM = '3D2A7FFC';

/** Which of these pages of an AT45DB021D take an erase. */
function erasable(bench: Bench, pages: number[]) {
  return pages.filter((page) => {
    bench.fill(page);
    bench.run(`81 ${(page * 512).toString(16).padStart(6, '0')}`);
    return bench.page(page).every((byte) => byte === 0xff);
  });
}

function marked(register: string) {
  const bench = new Bench('AT45DB021D');
  bench.run(ERASE);
  bench.run(PROGRAM, bytes(register));
  return bench;
}

describe('the protection register', () => {
  test.each([
    ['AT45DB321D', 64],
    ['AT45DB021D', 8],
  ])('of the %s has %i bytes, as has the lockdown register, and rubbish follows', (name, length) => {
    for (const opcode of ['32', '35']) {
      const answer = new Bench(name).send(`${opcode} 000000`, length + 4);
      expect(answer.findIndex((byte) => byte !== 0)).toBe(length);
    }
  });

  test.each([
    ['C0 00 00 00 00 00 00 00', [8, 127, 128, 1023]],
    ['30 00 00 00 00 00 00 00', [0, 7, 128, 1023]],
    ['0F FF 00 00 00 00 00 FF', [0, 7, 8, 127]],
  ])('set to %s guards its sectors in silence', (register, open) => {
    const bench = marked(register);
    bench.run(ENABLE);
    expect(erasable(bench, [0, 7, 8, 127, 128, 1023])).toEqual(open);
    expect(bench.broken()).toEqual([]);
  });

  test('protects everything when erased, and a program aimed there never starts', () => {
    const bench = new Bench('AT45DB021D');
    bench.run(ERASE);
    bench.run(ENABLE);
    bench.send('82 010000 00');
    expect(bench.status()).toBe(0x96);
    expect(bench.page(128)).toEqual(blank(264));
  });

  test('survives a power cycle, but its enforcement does not unless WP is low', () => {
    const bench = marked('C0 00 00 00 00 00 00 00');
    bench.run(ENABLE);
    bench.chip.powerCycle();
    expect([bench.chip.protectionRegister[0], bench.status() & 2, erasable(bench, [0])]).toEqual([
      0xc0,
      0,
      [0],
    ]);
    bench.chip.wpTiedLow = true;
    bench.chip.powerCycle();
    expect([bench.status() & 2, erasable(bench, [0, 8])]).toEqual([2, [8]]);
  });

  test('cannot be changed or disabled while WP is low', () => {
    const bench = marked('C0 00 00 00 00 00 00 00');
    bench.pin('wp', false);
    for (const command of [ENABLE, DISABLE, ERASE, PROGRAM + '00'.repeat(8)]) bench.run(command);
    bench.pin('wp', true);
    expect([bench.send('32 000000', 2), bench.status() & 2]).toEqual([bytes('C0 00'), 2]);
    bench.run(DISABLE);
    expect(bench.status() & 2).toBe(0);
  });

  test('must be erased first, written whole, and hold only 00h and FFh', () => {
    expect(marked('00 FF').broken()).toEqual(['register-length']);
    expect(marked('80 00 00 00 00 00 00 00').broken()).toEqual(['register-value']);
    const bench = marked('00 17 17 17 17 00 00 00');
    expect(bench.broken()).toEqual(['register-value']);
    bench.run(ENABLE);
    expect(erasable(bench, [128, 256, 384, 512])).toHaveLength(2);
    bench.run(PROGRAM, new Uint8Array(8));
    expect(bench.broken()).toEqual(['register-not-erased']);
  });

  test('is rated for 10,000 cycles', () => {
    const bench = new Bench('AT45DB021D');
    range(0, 10_000).forEach(() => bench.run(ERASE));
    expect([bench.chip.protectionRegisterCycles, bench.broken()]).toEqual([10_000, []]);
    bench.run(ERASE);
    expect(bench.broken()).toEqual(['register-worn']);
  });

  test('is undefined after a power cut in its erase', () => {
    const bench = new Bench('AT45DB021D');
    bench.send(ERASE);
    bench.chip.powerCycle();
    expect(new Set(bench.chip.protectionRegister).size).toBeGreaterThan(2);
  });
});

test.each([PROGRAM, '9B000000'])('%s overwrites buffer 1 and spares buffer 2', (command) => {
  const bench = new Bench('AT45DB321D');
  bench.run(ERASE);
  for (const load of ['84', '87']) bench.send(`${load} 000000`, 0, pattern(528));
  bench.run(command, new Uint8Array(64));
  expect(bench.send('D4 000000 00', 528)).not.toEqual(pattern(528));
  expect(bench.send('D6 000000 00', 528)).toEqual(pattern(528));
});

test('WP low guards the first 256 pages of an AT45DB642, and no status bit shows it', () => {
  const bench = new Bench('AT45DB642');
  bench.fill(0, 258);
  bench.pin('wp', false);
  bench.run('81 07F800');
  bench.run('81 080000');
  expect(bench.blankPages(258)).toEqual([256]);
  expect(new Set(bench.send('D7', 64)).size).toBe(4);
});

describe('permanent commands', () => {
  test('lockdown holds without enforcement and through a power cycle', () => {
    const bench = new Bench('AT45DB021D');
    bench.run('3D2A7F30 001000');
    bench.run('3D2A7F30 020000');
    bench.chip.powerCycle();
    expect(bench.send('35 000000', 4)).toEqual(bytes('30 00 FF 00'));
    expect(erasable(bench, [7, 8, 128, 256])).toEqual([7, 128]);
    expect(bench.chip.permanentCommands).toEqual(['lockdown', 'lockdown']);
  });

  test('freeze clears SLE and ends lockdown', () => {
    const bench = new Bench('AT45DB321E');
    bench.run('3455AA40');
    bench.chip.powerCycle();
    bench.run('3D2A7F30 000000');
    expect([bench.send('D7', 2)[1], bench.chip.lockdownRegister[0]]).toEqual([0x80, 0]);
    expect(bench.chip.permanentCommands).toEqual(['freeze', 'lockdown']);
  });

  test('the security register takes one shot, of all 64 bytes', () => {
    const bench = new Bench('AT45DB021D');
    const factoryId = bench.send('77 000000', 128).slice(64);
    bench.run('9B000000', pattern(64));
    bench.run('9B000000', new Uint8Array(64));
    expect([...bench.send('77 000000', 128)]).toEqual([...pattern(64), ...factoryId]);
    expect(bench.broken()).toEqual(['security-programmed']);

    const short = new Bench('AT45DB021D');
    short.run('9B000000 1234');
    expect(short.chip.securityRegister.slice(2, 64)).not.toEqual(blank(62));
    expect([short.broken(), short.chip.permanentCommands]).toEqual([
      ['register-length'],
      ['security-register'],
    ]);
  });
});
