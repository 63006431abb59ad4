import { afterEach, beforeEach, describe, expect, test } from 'vitest';
import { bytes, pattern } from '../at45/testing/bench.ts';
import { NorBench } from './testing/bench.ts';

let bench: NorBench;
beforeEach(() => void (bench = new NorBench('AT25DF321')));
afterEach(() => expect(bench.broken()).toEqual([]));

describe('protection', () => {
  test('every sector is protected at power-up, and a refused write sets no EPE', () => {
    expect(bench.status()).toBe(0x1c);
    expect(bench.send('3C 3F0000', 2)).toEqual(bytes('FF FF'));
    bench.start('02 000000 00');
    expect(bench.status()).toBe(0x1c);
    expect(bench.byteAt(0)).toBe(0xff);
  });

  test('sectors open and close one by one, until power goes', () => {
    bench.run('39 02ABCD');
    expect(bench.status()).toBe(0x14);
    expect(bench.spanErasedBy('D8 020000')).toEqual([0x20000, 0x30000]);
    expect(bench.spanErasedBy('20 030000')).toBeUndefined();
    expect(bench.spanErasedBy('C7')).toBeUndefined();
    bench.run('36 020000');
    expect(bench.status()).toBe(0x1c);
    bench.run('01 80');
    bench.chip.powerCycle();
    expect(bench.status()).toBe(0x1c);
  });

  // Table 9-2, starting from some sectors protected.
  test.each([
    ['high', 0, '00', 0x10],
    ['high', 0, '7F', 0x1c],
    ['high', 0, '04', 0x14],
    ['high', 0, 'F0', 0x94],
    ['high', 0, 'FF', 0x9c],
    ['high', 1, '00', 0x14],
    ['high', 1, 'FF', 0x94],
    ['low', 0, '00', 0x00],
    ['low', 0, '80', 0x80],
    ['low', 1, '00', 0x84],
    ['low', 1, '7F', 0x84],
  ])('with WP %s and SPRL %i, writing %sh gives status %i', (wp, sprl, value, status) => {
    bench.run('39 000000');
    if (sprl) bench.run('01 F0');
    bench.pin('wp', wp === 'high');
    bench.run(`01 ${value}`);
    expect(bench.status()).toBe(status);
  });

  test('SPRL stops single sectors from changing', () => {
    bench.run('01 F0');
    bench.run('39 000000');
    expect(bench.status()).toBe(0x9c);
  });
});

describe('with no sector protected', () => {
  beforeEach(() => bench.run('01 00'));

  test('a program wraps within its page, and keeps the last 256 bytes', () => {
    bench.run('02 0000FE 11 22 33');
    expect([0xfe, 0xff, 0, 1, 0x100].map((at) => bench.byteAt(at))).toEqual([0x11, 0x22, 0x33, 0xff, 0xff]);
    const data = pattern(258);
    bench.run('02 000200', data);
    expect(bench.send('03 000200', 256)).toEqual(Uint8Array.of(...data.slice(256), ...data.slice(2, 256)));
  });

  test('reads wrap at the end, and ignore the top two address bits', () => {
    bench.run('02 3FFFFF 12');
    bench.run('02 000000 34');
    expect(bench.send('0B FFFFFF 00', 2)).toEqual(bytes('12 34'));
  });

  test.each([
    ['20 012345', 0x12000, 0x13000],
    ['52 01ABCD', 0x18000, 0x20000],
    ['D8 01ABCD 00', 0x10000, 0x20000],
    ['60', 0, 0x400000],
    ['C7 94', 0, 0x400000],
  ])('%s erases its block', (command, start, end) => {
    expect(bench.spanErasedBy(command)).toEqual([start, end]);
  });

  test.each([
    ['02 000000', 256, 1500, 5000],
    ['02 000000', 1, 6, 5000],
    ['20 000000', 0, 50e3, 200e3],
    ['52 000000', 0, 350e3, 600e3],
    ['D8 000000', 0, 600e3, 950e3],
    ['C7', 0, 36e6, 56e6],
  ])('%s with %i bytes takes its typical or maximum time', (command, length, typicalUs, maxUs) => {
    for (const timing of ['typical', 'maximum'] as const) {
      bench.chip.timing = timing;
      bench.start(command, new Uint8Array(length).fill(0xff));
      bench.wait((timing === 'typical' ? typicalUs : maxUs) - 2);
      expect(bench.isBusy()).toBe(true);
      expect(bench.status()).toBe(0x10);
    }
  });

  test('EPE shows a worn cell, until the next operation that works', () => {
    bench.chip.wearCell(5, 0x01, 1);
    bench.run('02 000005 00');
    expect([bench.status(), bench.byteAt(5)]).toEqual([0x30, 0x01]);
    bench.run('20 000000');
    expect(bench.status()).toBe(0x10);
    bench.chip.wearCell(6, 0x80, 0);
    bench.run('20 000000');
    expect([bench.status(), bench.byteAt(6)]).toEqual([0x30, 0x7f]);
  });

  test('HOLD pauses a frame', () => {
    const { chip } = bench;
    chip.preload(bytes('A1 A2'));
    const shift = (byte: number) => chip.shift(byte, (bench.nowNs += 1000), 8e6);
    chip.select(bench.nowNs);
    [0x03, 0, 0].forEach(shift);
    bench.pin('reset', false);
    expect([0x55, 0x55].map(shift)).toEqual([0xff, 0xff]);
    bench.pin('reset', true);
    expect([0, 0, 0].map(shift)).toEqual([0xff, 0xa1, 0xa2]);
  });

  test('raising CS during a hold aborts the command and clears the latch', () => {
    const { chip } = bench;
    bench.send('06');
    chip.select(bench.nowNs);
    for (const byte of bytes('02 000000 00')) chip.shift(byte, (bench.nowNs += 1000), 8e6);
    bench.pin('reset', false);
    chip.deselect(bench.nowNs);
    bench.pin('reset', true);
    expect([bench.status(), bench.byteAt(0)]).toEqual([0x10, 0xff]);
  });

  test('a power cut tears the block under way and no other', () => {
    bench.chip.cells.bytes.fill(0);
    bench.start('20 001000');
    bench.chip.powerCycle();
    expect(new Set(bench.send('03 001000', 4096)).size).toBeGreaterThan(100);
    expect([bench.byteAt(0xfff), bench.byteAt(0x2000)]).toEqual([0, 0]);
  });

  test.each<[string, () => unknown]>([
    ['not-write-enabled', () => bench.send('02 000000 00')],
    ['not-write-enabled', () => ['06', '04', '20 000000'].map((hex) => bench.send(hex))],
    ['incomplete-command', () => bench.run('20 0000')],
    ['incomplete-command', () => bench.run('02 000000')],
    ['unknown-opcode', () => bench.send('D7', 1)],
    ['command-while-busy', () => [bench.start('20 001000'), bench.send('03 000000', 1), bench.wait(1e6)]],
    ['command-while-changing-power-mode', () => [bench.send('B9'), bench.send('06')]],
    ['command-while-asleep', () => [bench.send('B9'), bench.wait(3), bench.send('06')]],
    ['program-not-erased', () => [bench.run('02 000009 F0'), bench.run('02 000009 00')]],
    [
      'too-soon-after-power-up',
      () => [bench.chip.powerCycle(bench.nowNs), bench.start('01 00'), bench.run('02 000000 00')],
    ],
    [
      'clock-too-fast',
      () => [(bench.clockHz = 34e6), bench.send('0B 000000 00', 9), bench.send('03 000000', 9)],
    ],
    ['clock-too-fast', () => [(bench.clockHz = 71e6), bench.status()]],
  ])('it records %s', (rule, act) => {
    act();
    expect(bench.broken()).toEqual([rule]);
    expect(bench.byteAt(0)).toBe(0xff);
  });
});

test('deep power-down ignores everything but ABh', () => {
  bench.send('B9');
  bench.wait(3);
  expect([bench.status(), ...bench.send('9F', 1)]).toEqual([0xff, 0xff]);
  bench.send('AB');
  bench.wait(3);
  expect(bench.send('9F', 5)).toEqual(bytes('1F 47 00 00 FF'));
});
