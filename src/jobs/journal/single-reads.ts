// Pages that an entry may have misread. They are not written back, and are no proof of another chip.
import type { Geometry } from '../../chips/geometry.ts';
import type { Image } from '../../image/image.ts';
import { PageCopies, type PageDigests } from '../read/page-digests.ts';
import { pagesIn } from '../read/pages.ts';
import { rereadDigests } from '../read/scan.ts';
import type { Job } from '../run/job.ts';
import { differsByNoise, judgeReadOnce, likeMisreads, type Verdicts } from '../write/read-once.ts';
import { Target } from '../write/target.ts';
import type { JournalEntry } from './entry.ts';

function savedCopies({ before }: JournalEntry, geometry: Geometry): PageCopies {
  const saved = new PageCopies(geometry);
  for (const { address, data } of before) saved.set(address / geometry.pageBytes, data);
  return saved;
}

/** Of the pages that differ from an entry, those whose one read may have been wrong: by noise, or in any way. */
export function possibleMisreads(
  entry: JournalEntry,
  differing: readonly number[],
  now: PageCopies,
): Record<'byNoise' | 'all', number[]> {
  const readOnce = new Set(entry.summary.readOnce?.flatMap(pagesIn));
  if (!differing.some((page) => readOnce.has(page))) return { byNoise: [], all: [] };
  const copies = { saved: savedCopies(entry, now.geometry), now };
  const pages = differing.filter((page) => readOnce.has(page) && copies.saved.has(page));
  return { byNoise: pages.filter((page) => differsByNoise(page, copies)), all: likeMisreads(pages, copies) };
}

/** Judges the pages that an unfinished write read only once, and that the chip no longer agrees with. */
export async function judgeEntry(
  job: Job,
  entry: JournalEntry,
  { now: scan, before }: Record<'now' | 'before', PageDigests>,
): Promise<Verdicts> {
  const { geometry } = scan;
  const [saved, now] = [savedCopies(entry, geometry), new PageCopies(geometry)];
  const differs = (page: number): boolean => saved.has(page) && !scan.agrees(page, before);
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
