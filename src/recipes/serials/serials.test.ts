import { describe, expect, test } from 'vitest';
import { MemoryStore, type Store } from '../../storage/store.ts';
import type { RecipeSerial, SerialFormat } from '../format.ts';
import { encode, recipeOf } from '../testing/recipes.ts';
import { Series } from './claim.ts';
import { decodeNumber, encodeNumber } from './encoding.ts';
import { makeField, wouldCollide } from './field.ts';
import { parseSerialList } from './list.ts';

test.each<[SerialFormat, bigint, number[]]>([
  ['little-endian', 1000n, [0xe8, 3, 0, 0]],
  ['big-endian', 0x0200deadbeefn, [2, 0, 0xde, 0xad, 0xbe, 0xef]],
  ['big-endian', 2n ** 64n - 2n, [255, 255, 255, 255, 255, 255, 255, 254]],
  ['bcd', 1234n, [0, 0x12, 0x34]],
  ['ascii-decimal', 42n, [...encode('00042')]],
  ['ascii-hex', 0xabcn, [...encode('0ABC')]],
])('%s stores %i', (format, value, bytes) => {
  expect([...encodeNumber(value, format, bytes.length)!]).toEqual(bytes);
  expect(decodeNumber(Uint8Array.from(bytes), format)).toBe(value);
});

test.each<[SerialFormat, bigint]>([
  ['little-endian', 65_535n],
  ['bcd', 9999n],
  ['ascii-decimal', 99n],
  ['ascii-hex', 255n],
])('two bytes of %s end at %i', (format, last) => {
  expect([last, last + 1n].map((value) => encodeNumber(value, format, 2)?.length)).toEqual([2, undefined]);
});

test.each<[boolean, ...[start: number, step: number, last?: number][]]>([
  [false, [0, 1], [0, 1]],
  [true, [0, 1], [0, 2]],
  [true, [0, 1], [1, 1]],
  [false, [0, 2], [1, 2]],
  [true, [0, 2], [1, 3]],
  [false, [1, 6], [0, 4]],
  [false, [0, 1, 7], [8, 1]],
  [true, [8, 1], [0, 1, 8]],
])('it is %s that MAC counters %j and %j meet', (meet, ...counters) => {
  const mac = (low: number) => `02:00:00:00:00:0${low}`;
  const [a, b] = counters.map(([start, step, last]) =>
    makeField(
      { offset: 0, length: 6, format: 'big-endian', start: mac(start), step, last: last && mac(last) },
      { count: 0, unit: 'bytes' },
      'serials',
    ),
  );
  expect(wouldCollide(a, b)).toBe(meet);
});

describe('a CSV list', () => {
  const read = (text: string | Buffer, more: Partial<RecipeSerial> = {}) =>
    parseSerialList('list.csv', typeof text === 'string' ? encode(text) : text, {
      offset: 0,
      length: 6,
      format: 'big-endian',
      ...more,
    }).values;

  test.each<[string | Buffer, Partial<RecipeSerial>?]>([
    ['16\n17'],
    ['\uFEFFSerial\r\n"16"\r\n\r\n 0x11 \r\n'],
    ['00:00:00:00:00:10\r00-00-00-00-00-11\r'],
    ['Batch 7\n\nboard;mac;note\n1;16;a,b\n2;17;"x;y"\n;;\n', { column: 'MAC' }],
    ['sep=,\na,16\nb,17\n', { column: 2 }],
    ['000000000010\n000000000011', { radix: 16 }],
    [Buffer.from('\uFEFFno\tmac\r\n1\t16\r\n2\t17\r\n', 'utf16le'), { column: 'mac' }],
  ])('is read from %j', (text, more) => expect(read(text, more)).toEqual([16n, 17n]));

  test.each<[string, RegExp]>([
    ['1\n2\n1', /line 3: "1" is also on line 1/],
    ['1\n2O\n3', /line 2: "2O" is not a serial number/],
    ['mac\n2.01E+11', /line 2.*rounded by a spreadsheet/],
    ['020000000010', /decimal or a MAC address/],
    ['1,000\n1,001', /several columns/],
    ['0x1000000000000', /does not fit/],
    ['serial\n', /not a serial number|no numbers/],
  ])('is refused for %j', (text, cause) => expect(() => read(text)).toThrow(cause));
});

describe('a series', () => {
  const BLANK = { bytes: [Uint8Array.of(0xff, 0xff)], isPlaceholder: true };
  const holding = (value: number, factoryId?: string) => ({
    bytes: [Uint8Array.of(value >> 8, value)],
    isPlaceholder: false,
    factoryId,
  });

  async function seriesOf(store: Store, more: object = {}, files = {}) {
    const serials = [{ offset: 0, length: 2, format: 'big-endian', start: 10, ...more }];
    return new Series(store, 'Logger', (await recipeOf({ serials }, files)).fields);
  }

  async function give(series: Series, found: Parameters<Series['claim']>[0] = BLANK) {
    const claim = await series.claim(found);
    await claim.reserve();
    await claim.release();
    return Number(claim.values[0]);
  }

  test('gives each number once, to many at a time and to later runs', async () => {
    const store = new MemoryStore();
    const given = await Promise.all(
      Array.from({ length: 8 }, async () => give(await seriesOf(store, { step: 2 }))),
    );
    expect(given.sort()).toEqual([10, 12, 14, 16, 18, 20, 22, 24]);
    expect(await give(await seriesOf(store, { step: 2 }))).toBe(26);
  });

  test('goes on after the recipe changes its start or moves the field', async () => {
    const store = new MemoryStore();
    await give(await seriesOf(store));
    const lower = await seriesOf(store, { start: 9 });
    expect([await give(lower), await give(lower)]).toEqual([9, 11]);
    expect(await give(await seriesOf(store, { offset: 8 }))).toBe(12);
  });

  test('wastes no number on a unit that ended before its write', async () => {
    const series = await seriesOf(new MemoryStore());
    await (await series.claim(BLANK)).release();
    expect(await give(series)).toBe(10);
  });

  test('lets a chip keep its number, but not a copy of it', async () => {
    const series = await seriesOf(new MemoryStore());
    await give(series, { ...BLANK, factoryId: 'A' });
    expect(await give(series, holding(10, 'A'))).toBe(10);
    expect(await give(series, holding(10, 'B'))).toBe(11);
    // Bytes that only look like a number of the series were never given.
    expect(await give(series, holding(500))).toBe(12);
    const seated = await series.claim(holding(12));
    expect([seated.isKept, await give(series, holding(12))]).toEqual([true, 13]);
  });

  test('ends with an error where the field, the range or the list does', async () => {
    const list = { start: undefined, list: 'list.csv' };
    for (const more of [{ start: 65_535 }, { last: 10 }, list]) {
      const series = await seriesOf(new MemoryStore(), more, { 'list.csv': '7' });
      await give(series);
      await expect(give(series)).rejects.toMatchObject({ code: 'serials-used-up' });
    }
  });

  test('goes on from a record of version 1', async () => {
    const store = new MemoryStore();
    const frozen =
      '{"version":1,"sha256":"c6a189cdfb5b92c57cc64158684b0303663f7e75dc3c2c55171a7f2c10cb832b",' +
      '"record":{"series":"Logger","given":{"0":[["10","11"]]},"owners":[]}}';
    await store.put('2686af9f25e1a64f5e9f7290c7e457aa.serials', encode(frozen));
    expect(await give(await seriesOf(store))).toBe(12);
  });

  test('never takes a damaged record for an empty one', async () => {
    const store = new MemoryStore();
    const series = await seriesOf(store);
    await give(series);
    const [key] = await store.keys();
    const whole = new TextDecoder().decode(await store.get(key));
    for (const text of ['', whole.slice(0, -1), whole.replace('"10"]', '"09"]')]) {
      await store.put(key, encode(text));
      await expect(give(series)).rejects.toMatchObject({ code: 'serial-record' });
    }
  });
});
