import { expect, test } from 'vitest';
import { stretchesOf } from './stretches.ts';

test('neighbours merge until their state or their pending change differs', () => {
  const sectors = [false, false, false, true, true].map((listed, index) => ({
    name: String(index),
    firstPage: index * 16,
    pageCount: 16,
    listed,
    state: listed ? ('enforced' as const) : ('open' as const),
  }));
  expect(stretchesOf(sectors, new Set(['2', '3', '4']))).toEqual([
    { firstPage: 0, pageCount: 32, state: 'open', listed: false, ticked: false },
    { firstPage: 32, pageCount: 16, state: 'open', listed: false, ticked: true },
    { firstPage: 48, pageCount: 32, state: 'enforced', listed: true, ticked: true },
  ]);
});
