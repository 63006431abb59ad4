import { describe, expect, test } from 'vitest';
import { Bench, blank, bytes, pattern, range } from './testing/bench.ts';

describe('programs', () => {
  test.each([
    ['84', '83'],
    ['87', '86'],
    ['84', '88'],
    ['87', '89'],
  ])('%sh then %sh writes one page', (load, program) => {
    const bench = new Bench('AT45DB321D');
    bench.send(`${load} 000000`, 0, pattern(528));
    bench.run(`${program} 000800`);
    expect(bench.page(2)).toEqual(pattern(528));
    expect(bench.blankPages(4)).toEqual([0, 1, 3]);
    expect(bench.broken()).toEqual([]);
  });

  test('a page is read, changed and written back through a buffer', () => {
    const bench = new Bench('AT45DB321D');
    const page = bench.fill(1);
    bench.run('53 000400');
    bench.run('82 000405 AA');
    bench.run('55 000400');
    bench.run('85 000406 BB');
    page.set([0xaa, 0xbb], 5);
    expect(bench.page(1)).toEqual(page);
    expect(bench.broken()).toEqual([]);
  });

  test('a program without erase is only for a page that is wholly erased, and only clears bits', () => {
    const bench = new Bench('AT45DB321D');
    bench.chip.preload(bytes('F0'), 527);
    bench.send('84 000000', 0, new Uint8Array(528).fill(0x3c));
    bench.run('88 000000');
    expect(bench.page(0).slice(526)).toEqual(bytes('3C 30'));
    expect(bench.broken()).toEqual(['not-erased']);
  });

  test('02h programs only the bytes clocked in, which must be erased', () => {
    const bench = new Bench('AT45DB321E');
    bench.run('02 00020F 11 22');
    bench.run('02 000001 33');
    expect([...bench.page(0)]).toEqual([0x22, 0x33, ...blank(525), 0x11]);
    expect(bench.broken()).toEqual([]);
    bench.run('02 000001 00');
    bench.run('02 000005');
    expect(bench.broken()).toEqual(['not-erased', 'cut-short']);
  });

  test('the 83h that other tools probe with destroys page 0, with no write enable', () => {
    const bench = new Bench('AT45DB321D');
    const page = bench.fill(0);
    bench.send('83 000000', 3);
    expect(bench.page(0)).not.toEqual(page);
    expect(bench.broken()).toEqual(['extra-bytes']);
  });

  test('COMP is stale until the compare ends', () => {
    const bench = new Bench('AT45DB321D');
    bench.fill(0);
    bench.send('60 000000');
    expect(bench.status() & 0xc0).toBe(0x00);
    bench.wait(200);
    expect(bench.status() & 0xc0).toBe(0xc0);
    bench.run('55 000000');
    bench.send('61 000000');
    expect(bench.status() & 0xc0).toBe(0x40);
    bench.wait(200);
    expect(bench.status() & 0xc0).toBe(0x80);
  });

  test.each([
    ['AT45DB321D', 10_000],
    ['AT45DB021D', 20_000],
  ])('on the %s a page must be rewritten within %i operations in its sector', (name, limit) => {
    const bench = new Bench(name, { pageBytes: name === 'AT45DB321D' ? 512 : 264 });
    const kept = bench.fill(5);
    const hammer = (times: number) => range(0, times).forEach(() => bench.run('81 000000'));
    hammer(limit - 200);
    for (const page of range(0, 128)) bench.run(`58 ${(page * 512).toString(16).padStart(6, '0')}`);
    hammer(limit - 126);
    expect(bench.page(5)).toEqual(kept);
    expect(bench.broken()).toEqual([]);
    hammer(1);
    expect(bench.broken()).toEqual(['needs-refresh']);
  });
});

describe('erases', () => {
  test.each([
    ['81 002400', 9, 1],
    ['50 002400', 8, 8],
    ['7C 001C00', 0, 8],
    ['7C 002000', 8, 120],
    ['7C 02FC00', 128, 128],
  ])('%s erases from page %i, %i pages', (command, firstPage, pageCount) => {
    const bench = new Bench('AT45DB321D');
    bench.fill(0, 300);
    bench.run(command);
    expect(bench.blankPages(300)).toEqual(range(firstPage, pageCount));
    expect(bench.broken()).toEqual([]);
  });

  test('chip erase starts with C7h on the AT45DB021D, and spares protected and locked sectors', () => {
    const bench = new Bench('AT45DB021D');
    bench.fill(0, 1024);
    bench.chip.lockdownRegister[0] = 0xc0;
    bench.chip.protectionRegister[7] = 0xff;
    bench.run('3D2A7FA9');
    bench.run('C7 94 80 9A');
    expect(bench.blankPages(1024)).toEqual(range(8, 888));
    expect(bench.broken()).toEqual([]);
  });

  test.each(['041D', '081D', '161D', '321D', '642D'])('chip erase spoils an AT45DB%s', (name) => {
    const bench = new Bench(`AT45DB${name}`);
    bench.run('C7 94 80 9A');
    expect(bench.blankPages(100).length).toBeLessThan(100);
    expect(bench.broken()).toEqual(['chip-erase']);
  });

  test('chip erase is a broken rule too where nobody knows whether it is safe', () => {
    const bench = new Bench('AT45DB161E');
    bench.run('C7 94 80 9A');
    expect(bench.broken()).toEqual(['chip-erase']);
  });
});

describe('times', () => {
  test.each([
    ['AT45DB321D', '83 000000', 17, 40],
    ['AT45DB321D', '58 000000', 17, 40],
    ['AT45DB321D', '88 000000', 3, 6],
    ['AT45DB321D', '81 000000', 15, 35],
    ['AT45DB321D', '50 000000', 45, 100],
    ['AT45DB321D', '7C 000000', 1600, 5000],
    ['AT45DB321D', '53 000000', 0.2, 0.2],
    ['AT45DB321D', '3D2A7FCF', 15, 35],
    ['AT45DB321E', '02 000000 00', 0.008, 4],
    ['AT45DB321E', '3455AA40', 0.2, 0.2],
    ['AT45DB321E', 'F0000000', 0.035, 0.035],
    ['AT45DB021D', 'C794809A', 3600, 6000],
    ['AT45DB642', '88 000000', 14, 14],
    ['AT45DB642', '60 000000', 0.7, 0.7],
  ])('on the %s %s takes %d ms, and at most %d', (name, command, typicalMs, maxMs) => {
    for (const [timing, ms] of [
      ['typical', typicalMs],
      ['maximum', maxMs],
    ] as const) {
      const bench = new Bench(name);
      bench.chip.timing = timing;
      bench.send(command);
      bench.wait(ms * 1000 - 2);
      expect([bench.isBusy(), bench.isBusy()]).toEqual([true, false]);
    }
  });

  test('a chip can stay busy for ever', () => {
    const bench = new Bench('AT45DB021D');
    bench.chip.timing = 'forever';
    bench.run('81 000000');
    expect(bench.isBusy()).toBe(true);
    bench.chip.timing = 'typical';
    expect(bench.isBusy()).toBe(false);
  });

  test('an operation goes on when the next programmer starts its clock from zero', () => {
    const bench = new Bench('AT45DB021D');
    bench.wait(1e9);
    bench.send('81 000000');
    bench.nowNs = 0;
    expect(bench.isBusy()).toBe(true);
    bench.wait(13_000);
    expect(bench.isBusy()).toBe(false);
    expect(bench.broken()).toEqual([]);
  });
});

describe('interruptions', () => {
  const cuts: [string, (bench: Bench) => void][] = [
    ['a power cut', (bench) => bench.chip.powerCycle(bench.nowNs)],
    ['the RESET pin', (bench) => bench.pin('reset', false)],
    ['a software reset', (bench) => bench.send('F0000000')],
  ];

  test.each(cuts)('%s tears the pages being erased, and no others', (_, cut) => {
    const bench = new Bench('AT45DB321E');
    const before = bench.fill(8);
    bench.send('50 002000');
    bench.wait(44_000);
    cut(bench);
    expect(bench.blankPages(24)).toEqual([...range(0, 8), ...range(16, 8)]);
    expect(bench.page(8)).not.toEqual(before);
  });

  test.each(cuts)('%s tears a page being programmed, but not one that is finished', (_, cut) => {
    for (const waitUs of [16_000, 17_000]) {
      const bench = new Bench('AT45DB321E');
      bench.send('82 000000', 0, pattern(528));
      bench.wait(waitUs);
      cut(bench);
      expect(bench.page(0).join() === pattern(528).join()).toBe(waitUs === 17_000);
    }
  });

  test('after a brown-out the chip is deaf for 1 ms and takes no write for 20 ms', () => {
    const bench = new Bench('AT45DB021D');
    bench.chip.brownOut(0);
    expect(bench.status()).toBe(0xff);
    bench.wait(1000);
    bench.send('81 000000');
    expect(bench.status()).toBe(0x94);
    bench.wait(19_000);
    bench.send('81 000000');
    expect(bench.status()).toBe(0x14);
    expect(bench.broken()).toEqual(['too-soon', 'too-soon']);
  });

  test('a worn cell sets EPE when it spoils an operation, until the next good one', () => {
    const bench = new Bench('AT45DB321E');
    const epe = () => bench.send('D7', 2)[1] & 0x20;
    bench.chip.wearCell(3, 0x01, 1);
    bench.chip.wearCell(528, 0x80, 0);
    bench.run('02 000003 00');
    expect([bench.page(0)[3], epe()]).toEqual([0x01, 0x20]);
    bench.run('81 000000');
    expect(epe()).toBe(0);
    bench.run('81 000400');
    expect([bench.page(1)[0], epe()]).toEqual([0x7f, 0x20]);
    bench.run('88 000400');
    expect(bench.broken()).toEqual([]);
  });
});

describe('page size', () => {
  test('a D part switches for good, and only after a power cycle', () => {
    const bench = new Bench('AT45DB021D');
    bench.run('3D2A80A6');
    expect([bench.status() & 1, bench.chip.pageBytes]).toEqual([0, 264]);
    bench.run('83 000000');
    bench.chip.powerCycle();
    bench.run('3D2A80A7');
    expect([bench.status() & 1, bench.chip.contents().length]).toEqual([1, 262_144]);
    expect(bench.chip.permanentCommands).toEqual(['binary-page-size']);
    expect(bench.broken()).toEqual(['needs-power-cycle', 'unknown-opcode']);
  });

  test('an E part switches at once and back again, and its data does not survive', () => {
    const bench = new Bench('AT45DB041E');
    const page = bench.fill(0);
    bench.run('3D2A80A6');
    expect([bench.status() & 1, bench.chip.pageBytes]).toEqual([1, 256]);
    bench.run('3D2A80A7');
    expect([bench.status() & 1, bench.chip.pageBytes]).toEqual([0, 264]);
    expect(bench.page(0)).not.toEqual(page);
    expect(bench.chip.permanentCommands).toEqual([]);
  });
});
