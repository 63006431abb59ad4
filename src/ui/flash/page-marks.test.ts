import { expect, test } from 'vitest';
import { cellMarks, layoutMap, MARK } from './page-marks.ts';

test('one changed page shows, however many share its cell', () => {
  const pages = new Uint8Array(131_072).fill(MARK.same);
  pages[70_001] = MARK.changed;
  const { columns, rows, pagesPerCell } = layoutMap(pages.length, true);
  const cells = cellMarks(pages, pagesPerCell);
  expect(cells.length).toBe(columns * rows);
  expect([...cells.keys()].filter((cell) => cells[cell] === MARK.changed)).toEqual([
    Math.floor(70_001 / pagesPerCell),
  ]);
});

test('a cell shows as written only once all its pages are', () => {
  const { written, changed, erased, same } = MARK;
  const pages = Uint8Array.of(written, changed, written, erased, written, same);
  expect([...cellMarks(pages, 2)]).toEqual([changed, erased, written]);
});
