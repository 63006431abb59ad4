// Judges a page that was read only once before a write, and holds other bytes afterwards. Either that read was wrong,
// or a damaged command has hit the page. The saved copy may go back only in the second case.
import type { Operation } from '../../drivers/driver.ts';
import { sameBytes } from '../../drivers/io.ts';
import type { PageCopies } from '../read/page-digests.ts';
import { allPages, pagesIn, runsOf } from '../read/pages.ts';
import type { Snapshot } from './snapshot.ts';

/** `hit` pages get their saved copy back. The others stay as the chip has them. */
export type Verdicts = Record<'misread' | 'hit' | 'unsure', number[]>;

interface Copies {
  /** The whole first pass. */
  saved: PageCopies;
  /** What the pages in question hold now, read until several passes agreed. */
  now: PageCopies;
}

export interface Evidence extends Copies {
  /** The data of each page that the write may have sent. */
  sent: readonly Uint8Array[];
  /** Nothing failed, and each page came out right at once. A command that goes astray is missed where it belonged. */
  wasClean: boolean;
  /** Some erase would not have been missed, so it may have gone astray even in a clean write. */
  hadSpareErase?: boolean;
}

/** So few wrong bits are noise, even where a command could also have left them. */
const FEW_BITS = 4;
/** Noise spoils up to this share of a page's bits before the chip's status answers give it away. */
const NOISE_SHARE = 1 / 32;
/** This many equal bytes in two places are no chance. */
const ECHO_BYTES = 16;

const isAll = (data: Uint8Array, byte: number): boolean => data.every((each) => each === byte);
const isIdle = (data: Uint8Array): boolean => isAll(data, 0xff) || isAll(data, 0);

function differingBits(a: Uint8Array, b: Uint8Array): number {
  let count = 0;
  for (let at = 0; at < a.length; at++) for (let bits = a[at] ^ b[at]; bits; bits &= bits - 1) count++;
  return count;
}

/** The saved bytes from the first difference to the last, without those two, in which a contact may have changed. */
function differingStretch(saved: Uint8Array, now: Uint8Array): Uint8Array {
  let [first, last] = [0, saved.length - 1];
  while (first < last && saved[first] === now[first]) first++;
  while (last > first && saved[last] === now[last]) last--;
  return saved.subarray(first + 1, last);
}

/** Pages that are not in question hold what was saved. */
function heldNow({ saved, now }: Copies, page: number): Uint8Array | undefined {
  return [now, saved].find((copies) => copies.has(page))?.get(page);
}

function blankPages(evidence: Evidence): number[] {
  return allPages(evidence.saved.geometry).filter((page) =>
    heldNow(evidence, page)?.every((byte) => byte === 0xff),
  );
}

/** The pages whose saved bytes are also elsewhere on the chip, as after a read with a damaged address. */
function echoes(pages: readonly number[], copies: Copies): Set<number> {
  const { saved, now } = copies;
  const { pageCount } = saved.geometry;
  const wordAt = (data: Uint8Array, at: number): number =>
    data[at] | (data[at + 1] << 8) | (data[at + 2] << 16) | (data[at + 3] << 24);
  const sought = new Map<number, { page: number; bytes: Uint8Array }[]>();
  for (const page of pages) {
    const stretch = differingStretch(saved.get(page), now.get(page));
    const start = stretch.findIndex((byte) => byte !== 0xff && byte !== 0);
    const bytes = stretch.subarray(start, start + ECHO_BYTES);
    if (start < 0 || bytes.length < ECHO_BYTES) continue;
    const alike = sought.get(wordAt(bytes, 0)) ?? [];
    alike.push({ page, bytes });
    sought.set(wordAt(bytes, 0), alike);
  }
  const found = new Set<number>();
  for (let page = 0; page < pageCount && sought.size > 0; page++) {
    const data = heldNow(copies, page) ?? new Uint8Array();
    for (let at = 0; at + ECHO_BYTES <= data.length; at++) {
      const word = wordAt(data, at);
      const alike = sought.get(word);
      if (!alike) continue;
      for (const each of alike)
        if (sameBytes(each.bytes, data.subarray(at, at + ECHO_BYTES))) found.add(each.page);
      if (alike.every((each) => found.has(each.page))) sought.delete(word);
    }
  }
  return found;
}

export function differsByNoise(page: number, { saved, now }: Copies): boolean {
  return differingBits(saved.get(page), now.get(page)) <= saved.geometry.pageBytes * 8 * NOISE_SHARE;
}

/** The pages whose saved copy is what noise, a lost contact or a damaged address could have made of them. */
export function likeMisreads(pages: readonly number[], copies: Copies): number[] {
  const echoed = echoes(pages, copies);
  return pages.filter(
    (page) =>
      differsByNoise(page, copies) ||
      echoed.has(page) ||
      isIdle(differingStretch(copies.saved.get(page), copies.now.get(page))),
  );
}

/** Whether the pages could come out the same without this erase, as where their new data only clears bits. */
export function isSpareErase(operation: Operation, snapshot: Snapshot): boolean {
  if (operation.kind !== 'erase') return false;
  const setsBits = (page: number): boolean => {
    const old = snapshot.copies.has(page) && snapshot.copies.get(page);
    return old && snapshot.wantedData(page).some((byte, at) => byte & ~old[at]);
  };
  return operation.unit.isRepeated === true || !pagesIn(operation).some(setsBits);
}

export function judgeReadOnce(pages: readonly number[], evidence: Evidence): Verdicts {
  const { sent, wasClean, hadSpareErase } = evidence;
  const suspects = new Set(likeMisreads(pages, evidence));
  const inQuestion = new Set(pages);
  const verdictOn = (page: number): keyof Verdicts => {
    const [saved, now] = [evidence.saved.get(page), evidence.now.get(page)];
    const bits = differingBits(saved, now);
    const isErased = isAll(now, 0xff);
    const isProgrammed =
      !isErased &&
      sent.some((data) => sameBytes(data, now) || now.every((byte, at) => byte === (saved[at] & data[at])));
    const isLikeMisread = suspects.has(page);
    if (wasClean && !(isErased && hadSpareErase))
      return isLikeMisread || !(isErased || isProgrammed) ? 'misread' : 'hit';
    // A damaged program spoils one page, and a damaged read a run of them.
    const isInRun = inQuestion.has(page - 1) || inQuestion.has(page + 1);
    // A page can also hold what the write sent by chance, above all if that is only zeros.
    const mayBeChance = isLikeMisread && (isInRun || isIdle(now));
    if (isProgrammed) return bits > FEW_BITS && !mayBeChance ? 'hit' : 'unsure';
    if (differsByNoise(page, evidence) && (!isErased || bits <= FEW_BITS)) return 'misread';
    if (isLikeMisread) return 'unsure';
    return isErased || !isInRun ? 'hit' : 'unsure';
  };
  const found = new Map(pages.map((page) => [page, verdictOn(page)]));
  // An erase that is shown for one page has also taken the blank pages around it, whatever those held.
  for (const run of runsOf(blankPages(evidence)).map(pagesIn)) {
    if (!run.some((page) => found.get(page) === 'hit')) continue;
    for (const page of run) if (found.get(page) === 'unsure') found.set(page, 'hit');
  }
  const verdicts: Verdicts = { misread: [], hit: [], unsure: [] };
  for (const [page, verdict] of found) verdicts[verdict].push(page);
  return verdicts;
}
