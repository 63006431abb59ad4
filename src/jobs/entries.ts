// A write's own journal entry, from before its first erase until it is verified.
import { DIGEST_BYTES } from '../bridge/steps.ts';
import type { Geometry } from '../chips/geometry.ts';
import { FaultError } from '../drivers/fault.ts';
import type { Image } from '../image/image.ts';
import { sha256Hex } from '../image/sha256.ts';
import { pagesAtRisk } from './converge.ts';
import type { Job } from './job.ts';
import type { JournalEntry, JournalSummary } from './journal.ts';
import { messageOf, newSummary, stored } from './ledger.ts';
import { allPages, pagesIn, runsOf } from './pages.ts';
import type { Plan } from './plan.ts';
import { type PreparedWrite, strayPages } from './prepare.ts';
import type { Survey } from './survey.ts';
import { Target } from './target.ts';

function imageOfPages(
  geometry: Geometry,
  pages: readonly number[],
  dataOf: (page: number) => Uint8Array,
): Image {
  const { pageBytes } = geometry;
  return runsOf(pages).map((run) => {
    const data = new Uint8Array(run.pageCount * pageBytes);
    pagesIn(run).forEach((page, index) => data.set(dataOf(page), index * pageBytes));
    return { address: run.firstPage * pageBytes, data };
  });
}

/** Lets a recovery notice harm to pages of which it has no copy. */
function fingerprintUnsaved({ before: digests }: Survey, saved: Image): Pick<JournalSummary, 'unsaved'> {
  const pages = new Target(digests.geometry, saved).pages();
  if (pages.length === digests.geometry.pageCount) return {};
  const others = digests.bytes.slice();
  for (const page of pages) others.fill(0, page * DIGEST_BYTES, (page + 1) * DIGEST_BYTES);
  return { unsaved: { key: [...digests.key], sha256: sha256Hex(others) } };
}

/** A recovery can erase pages that the write itself did not, and may be interrupted in turn. */
function widen(entry: JournalEntry, survey: Survey, atRisk: readonly number[]): JournalEntry {
  const { geometry } = survey.target;
  const known = new Target(geometry, entry.after);
  const more = atRisk.filter((page) => !known.coversWholly(page));
  if (more.length === 0) return entry;
  const added = imageOfPages(geometry, more, (page) => survey.wantedData(page));
  const joined = (image: Image): Image => {
    const both = new Target(geometry, added, image);
    return imageOfPages(geometry, both.pages(), (page) => both.pageData(page, survey.copies));
  };
  const before = joined(entry.before);
  const summary = { ...entry.summary };
  if (summary.unsaved) summary.unsaved = fingerprintUnsaved(survey, before).unsaved;
  return { summary, before, after: joined(entry.after) };
}

/** Once a write is verified, undo needs only the pages that it touched. */
function asUndoPoint({ summary, before, after }: JournalEntry): JournalEntry {
  let index = 0;
  const overwritten: Image = after.map(({ address, data }) => {
    while (before[index].address + before[index].data.length <= address) index++;
    const start = address - before[index].address;
    return { address, data: before[index].data.subarray(start, start + data.length) };
  });
  return { summary: { ...summary, state: 'done' }, before: overwritten, after };
}

/** Makes the old contents durable, and returns the entry that stands for this write. */
export async function openEntry(
  job: Job,
  prepared: PreparedWrite,
  plan: Plan,
  label = 'Write',
): Promise<JournalEntry> {
  const { chip, driver } = job;
  const { survey, recovery, placedSha256: sha256 } = prepared;
  const atRisk = pagesAtRisk(plan, prepared.side);
  const contents = {
    before: survey.copies.imageOf(allPages(driver.geometry)),
    after: imageOfPages(driver.geometry, atRisk, (page) => survey.wantedData(page)),
  };
  if (!recovery) {
    const protection = [...(await job.readSurely(() => driver.saveProtection()))];
    const entry = {
      summary: {
        ...newSummary(chip, { label, sha256, state: 'unfinished', protection }),
        ...fingerprintUnsaved(survey, contents.before),
      },
      ...contents,
    };
    await stored(chip.journal.put(entry));
    return entry;
  }

  const { entry, direction, force } = recovery;
  const { unsaved } = entry.summary;
  if (unsaved && !force && unsaved.sha256 !== fingerprintUnsaved(survey, entry.before).unsaved?.sha256) {
    throw new FaultError({ kind: 'journal-mismatch' });
  }
  const strays = strayPages(survey, recovery).length;
  const isSameChip = chip.info.factoryId !== undefined;
  if (strays > 0 && !force && !(isSameChip && direction === 'roll-back')) {
    throw new FaultError({ kind: 'journal-mismatch', pages: strays });
  }
  // What is on the chip now may be more than the remains of that write, so it is kept too.
  if (contents.after.length > 0 && (strays > 0 || !isSameChip)) {
    const summary = newSummary(chip, {
      label: `Before recovery of: ${entry.summary.label}`,
      sha256,
      state: 'set-aside',
    });
    await stored(chip.journal.put({ summary, ...contents }));
  }
  const widened = widen(entry, survey, atRisk);
  if (widened !== entry) await stored(chip.journal.put(widened));
  job.notify({ kind: 'resumed', label: entry.summary.label });
  return widened;
}

/** Returns the id to undo the write by. The chip is already right, so storage trouble is no failure. */
export async function closeEntry(
  job: Job,
  entry: JournalEntry,
  keepsUndo: boolean,
): Promise<string | undefined> {
  const { journal } = job.chip;
  const { id } = entry.summary;
  try {
    await (keepsUndo ? journal.put(asUndoPoint(entry)) : journal.remove(id));
    return keepsUndo ? id : undefined;
  } catch (error) {
    job.notify({ kind: 'undo-not-saved', detail: messageOf(error) });
    await journal.remove(id).catch(() => undefined);
    return undefined;
  }
}
