// Keeps a recovery or an undo from writing back a page that its entry may have misread.
import type { Image } from '../../image/image.ts';
import { PageCopies } from '../read/page-digests.ts';
import { pagesIn } from '../read/pages.ts';
import { rereadDigests } from '../read/scan.ts';
import type { Job } from '../run/job.ts';
import { judgeReadOnce, type Verdicts } from '../write/read-once.ts';
import { Target } from '../write/target.ts';
import type { JournalEntry } from './entry.ts';
import type { Comparison } from './match-chip.ts';

/** Judges the pages that an unfinished write read only once, and that the chip no longer agrees with. */
export async function judgeEntry(
  job: Job,
  entry: JournalEntry,
  { now: scan, before }: Comparison,
): Promise<Verdicts> {
  const { geometry } = scan;
  const [saved, now] = [new PageCopies(geometry), new PageCopies(geometry)];
  const differs = (page: number): boolean => saved.has(page) && !scan.agrees(page, before);
  for (const { address, data } of entry.before) saved.set(address / geometry.pageBytes, data);
  const doubtful = (entry.summary.readOnce ?? []).flatMap(pagesIn).filter(differs);
  // Only an interrupted erase or program leaves a page that reads both ways.
  const torn = new Set(await rereadDigests(job, doubtful, scan, now));
  const written = new Target(geometry, entry.after);
  const sent = written.pages().map((page) => written.pageData(page, saved));
  const pages = doubtful.filter((page) => differs(page) && !torn.has(page));
  const verdicts = judgeReadOnce(pages, { saved, now, sent, wasClean: false });
  return { ...verdicts, hit: [...verdicts.hit, ...torn] };
}

/** An image of whole pages, less some of them. */
export function withoutPages(job: Job, image: Image, pages: readonly number[]): Image {
  if (pages.length === 0) return image;
  const [whole, leftOut] = [new Target(job.driver.geometry, image), new Set(pages)];
  return whole.imageOf(whole.pages().filter((page) => !leftOut.has(page)));
}
