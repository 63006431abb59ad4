// What the hex editor has open. Writing its edits starts from here too.
import type { HexDocument } from '../inspect/model/document.ts';
import { Refusal } from './problem.ts';

export type Side = 'shown' | 'compared';

export const documents: Partial<Record<Side, HexDocument>> = {};

export function shownDocument(): HexDocument {
  if (!documents.shown) throw new Refusal('nothing-open', 'Nothing is open under Inspect.');
  return documents.shown;
}
