import { expect, test } from 'vitest';
import { fitRow, RowLayout } from './rows.ts';

test.each([256, 264, 528, 1056])('rows cover every byte once and never cross a page (%i)', (pageSize) => {
  const layout = new RowLayout(3 * pageSize + 5, pageSize, 16);
  for (let offset = 0; offset < layout.size; offset++) {
    const row = layout.rowOf(offset);
    expect(layout.startOf(row)).toBeLessThanOrEqual(offset);
    expect(layout.startOf(row + 1)).toBeGreaterThan(offset);
    expect(Math.floor(layout.startOf(row) / pageSize)).toBe(Math.floor(offset / pageSize));
  }
  expect(layout.startOf(layout.rowCount)).toBe(layout.size);
});

test('moving by rows keeps the column, and stops at a short row and at both ends', () => {
  const layout = new RowLayout(528, 264, 16);
  expect(layout.moveByRows(243, 2)).toBe(267);
  expect(layout.moveByRows(255, 1)).toBe(263);
  expect(layout.moveByRows(19, -9)).toBe(3);
  expect(layout.moveByRows(3, 99)).toBe(523);
});

test('only the bytes past a power of two are extra', () => {
  expect([511, 512, 527, 528].map((at) => new RowLayout(1056, 528, 16).isExtra(at))).toEqual([
    false,
    true,
    true,
    false,
  ]);
  expect(new RowLayout(1024, 512, 16).isExtra(511)).toBe(false);
});

test('a comparison on a 360 px phone has four bytes a row, and a wider one keeps both texts', () => {
  expect(fitRow(303 / 16, 6, 2)).toEqual({ rowBytes: 4, isNarrow: true, hidesOtherText: true });
  expect(fitRow(340 / 16, 6, 2)).toEqual({ rowBytes: 4, isNarrow: true });
  expect(fitRow(303 / 16, 6, 1)).toEqual({ rowBytes: 8, isNarrow: true });
});
