import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { missingShared, sharedPath, titled } from '../../tools/testing/needs.ts';
import { DataFlashModel } from './model.ts';
import { Bench, blank, bytes, partNamed, pattern, range } from './testing/bench.ts';

describe('identity', () => {
  test.each([
    ['AT45DB321C', '1F 27 00 00 FF FF'],
    ['AT45DB321D', '1F 27 01 00 FF FF'],
    ['AT45DB321E', '1F 27 01 01 00 FF'],
    ['AT45DB021D', '1F 23 00 00 FF FF'],
    ['AT45DB642', 'FF FF FF FF FF FF'],
    ['AT45DB642D', '1F 28 00 00 FF FF'],
    ['AT45DB641E', '1F 28 00 01 00 FF'],
  ])('the %s answers 9Fh with %s', (name, id) => {
    expect(new Bench(name).send('9F', 6)).toEqual(bytes(id));
  });

  test.each([
    ['AT45DB321D', 528, 'B4 B4 B4'],
    ['AT45DB321D', 512, 'B5 B5 B5'],
    ['AT45DB021D', 264, '94 94 94'],
    ['AT45DB321E', 528, 'B4 88 B4'],
  ])('the status of an idle %s with %i-byte pages is %s', (name, pageBytes, status) => {
    expect(new Bench(name, { pageBytes }).send('D7', 3)).toEqual(bytes(status));
  });

  test('the undefined status bits vary', () => {
    const seen = (name: string) => [...new Set(new Bench(name).send('D7', 64))].sort();
    expect(seen('AT45DB642')).toEqual([0xbc, 0xbd, 0xbe, 0xbf]);
    expect(seen('AT45DB041B')).toEqual([0x9c, 0x9d, 0x9e, 0x9f]);
    expect(seen('AT45DB321C')).toEqual([0xb4, 0xb5]);
  });

  test('after a failed compare an AT45DB642 can read FFh, but its buffer still holds a pattern', () => {
    const bench = new Bench('AT45DB642');
    bench.send('84 000000 A5 5A');
    bench.run('60 000000');
    expect(bench.send('D7', 64)).toContain(0xff);
    expect(bench.send('D4 000000 00', 2)).toEqual(bytes('A5 5A'));
  });

  test('each chip has its own factory id', () => {
    const [first, second] = [1, 2].map((serial) =>
      new Bench('AT45DB021D', { serial }).send('77 000000', 128),
    );
    expect(first.slice(0, 64)).toEqual(blank(64));
    expect(first.slice(64)).not.toEqual(second.slice(64));
  });

  test('a page size that the part lacks is refused', () => {
    expect(() => new Bench('AT45DB642', { pageBytes: 1024 })).toThrow('no 1024-byte pages');
  });
});

describe('addresses', () => {
  test.each([
    ['AT45DB321D', 528, '000C05'],
    ['AT45DB321D', 512, '000605'],
    ['AT45DB021D', 264, '000605'],
    ['AT45DB021D', 256, '000305'],
    ['AT45DB642', 1056, '001805'],
  ])('on the %s with %i-byte pages, byte 5 of page 3 is at %s', (name, pageBytes, address) => {
    const bench = new Bench(name, { pageBytes });
    const page = bench.fill(3);
    expect(bench.send(`D2 ${address} 00000000`, 4)).toEqual(page.slice(5, 9));
    expect(bench.broken()).toEqual([]);
  });

  test('bits above the page field do not count', () => {
    const bench = new Bench('AT45DB021D');
    expect(bench.fill(1).slice(0, 4)).toEqual(bench.send('03 F80200', 4));
  });

  test('a byte field beyond the page is a broken rule', () => {
    const bench = new Bench('AT45DB321D');
    bench.send('03 00020F', 1);
    expect(bench.broken()).toEqual([]);
    bench.send('03 000210', 1);
    expect(bench.broken()).toEqual(['address-outside-page']);
  });
});

describe('reads', () => {
  test.each(['E8 7FFE0E 00000000', '0B 7FFE0E 00', '03 7FFE0E', '1B 7FFE0E 0000', '01 7FFE0E'])(
    '%s runs on from the last page into the first ones',
    (command) => {
      const bench = new Bench('AT45DB321E');
      const last = bench.fill(8191);
      bench.fill(0, 2);
      expect([...bench.send(command, 540)]).toEqual([
        ...last.slice(526),
        ...bench.chip.contents().slice(0, 538),
      ]);
      expect(bench.broken()).toEqual([]);
    },
  );

  test('page and buffer reads wrap, and so does a buffer write', () => {
    const bench = new Bench('AT45DB321D');
    const page = bench.fill(0, 2);
    expect([...bench.send('D2 00020F 00000000', 2)]).toEqual([page[527], page[0]]);
    bench.send('84 00020F 11 22');
    bench.send('87 00020F 33 44');
    expect(bench.send('D4 00020F 00', 2)).toEqual(bytes('11 22'));
    expect(bench.send('D1 000000', 1)).toEqual(bytes('22'));
    expect(bench.send('D6 000000 00', 1)).toEqual(bytes('44'));
    expect(bench.send('D3 00020F', 2)).toEqual(bytes('33 44'));
    expect(bench.broken()).toEqual([]);
  });

  test.each([
    '68 000000 00000000',
    '69 000000 00000000',
    '52 000000 00000000',
    '54 000000 00',
    '56 000000 00',
  ])('%s answers one clock late', (command) => {
    const bench = new Bench('AT45DB642');
    bench.chip.preload(bytes('03 80 00'));
    bench.send('84 000000 03 80 00');
    bench.send('87 000000 03 80 00');
    expect(bench.send(command, 3)).toEqual(bytes('81 C0 00'));
  });

  test('57h answers one clock late', () => {
    expect(new Bench('AT45DB321D').send('57', 2)).toEqual(bytes('DA 5A'));
  });

  test('a burst read idles for 32 clocks at each page end', () => {
    const bench = new Bench('AT45DB642');
    bench.fill(0, 2);
    const answer = bench.send('E9 00041E 00000000', 10);
    expect([...answer.slice(0, 2), ...answer.slice(6)]).toEqual([...bench.chip.contents().slice(1054, 1060)]);
  });

  test('the parallel port takes 60 dummy bytes, and a clock there is a byte', () => {
    const bench = new Bench('AT45DB642');
    const page = bench.fill(0, 2);
    Object.assign(bench, { clockHz: 3_000_000, clocksPerByte: 1 });
    bench.pin('serial', false);
    const dummy = '00'.repeat(60);
    expect(bench.send(`E8 000000 ${dummy}`, 4)).toEqual(page.slice(0, 4));
    expect([...bench.send(`52 000000 ${dummy}`, 3)]).toEqual([0xff, page[0], page[1]]);
    expect(bench.send(`E9 00041F ${dummy}`, 35).slice(33)).toEqual(bench.page(1).slice(0, 2));
    bench.send('84 000000 12');
    expect(bench.send('D4 000000 00', 1)).toEqual(bytes('12'));
    expect(bench.broken()).toEqual([]);
  });

  test('a part with no parallel port hears nothing on it', () => {
    const bench = new Bench('AT45DB321D');
    bench.pin('serial', false);
    expect(bench.send('9F', 2)).toEqual(blank(2));
  });

  test('bytes clocked one at a time do what a block does', () => {
    const frames = [
      '84 000400',
      'D4 000003 00',
      '82 001005',
      'E9 00041E 00000000',
      'D2 001400 00000000',
      'D7',
    ];
    const [single, block] = range(0, 2).map(() => new DataFlashModel(partNamed('AT45DB642')));
    frames.forEach((hex, index) => {
      const mosi = Uint8Array.from([...bytes(hex), ...pattern(2500, index)]);
      const miso = new Uint8Array(mosi.length);
      const startNs = index * 1e8;
      for (const chip of [single, block]) chip.select(startNs);
      block.shiftMany(mosi, miso, startNs + 1000, 1e7);
      expect(mosi.map((byte, at) => single.shift(byte, startNs + 1000 + at * 800, 1e7))).toEqual(miso);
      for (const chip of [single, block]) chip.deselect(startNs + 1e7);
    });
    expect(single.contents().slice(0, 4224)).toEqual(block.contents().slice(0, 4224));
  });
});

const reason = missingShared();
describe.skipIf(reason)(titled('a real AT45DB161E', reason), () => {
  test('the model answers the capture as the chip did', () => {
    const chip = new DataFlashModel(partNamed('AT45DB161E'));
    // Until then the chip does not drive MISO.
    const firstDriven: Record<number, number> = { 0x9f: 1, 0xd7: 1, 0x0b: 5, 0x82: Infinity };
    const rows = readFileSync(sharedPath('captures', 'at45db161e.tsv'), 'utf8').trim().split('\n').slice(1);
    expect(rows).toHaveLength(4);
    for (const [startUs, endUs, , mosiHex, misoHex] of rows.map((row) => row.split('\t'))) {
      const mosi = bytes(mosiHex);
      const miso = new Uint8Array(mosi.length);
      chip.select(Number(startUs) * 1000);
      chip.shiftMany(
        mosi,
        miso,
        Number(startUs) * 1000,
        (mosi.length * 8e6) / (Number(endUs) - Number(startUs)),
      );
      chip.deselect(Number(endUs) * 1000);
      expect(miso.slice(firstDriven[mosi[0]])).toEqual(bytes(misoHex).slice(firstDriven[mosi[0]]));
    }
    expect(chip.violations).toEqual([]);
  });
});
