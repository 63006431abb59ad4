// The library's public face over the reading of image files.
import { badRequest } from '../drivers/fault.ts';
import { composeSources, fillOf, FORMAT_NAMES, LAYOUTS, openImageFile } from '../image/index.ts';
import type { Choice, Placement, ReadyImage, Source, SourceWarning, TargetChip } from '../image/index.ts';
import { PageflipError } from './api.ts';
import type { FileChoice, FileSettings, FileWarning, Image, ImageFile, ImageOptions } from './api.ts';
import { checkBytes } from './checks.ts';

const isCount = (value: unknown): value is number => Number.isSafeInteger(value) && (value as number) >= 0;
const isPositive = (value: unknown): boolean => isCount(value) && value > 0;
const isFlag = (value: unknown): boolean => typeof value === 'boolean';
const isOneOf =
  (values: readonly unknown[]) =>
  (value: unknown): boolean =>
    values.includes(value);

const SETTINGS: Record<keyof FileSettings, (value: unknown) => boolean> = {
  format: isOneOf(Object.keys(FORMAT_NAMES)),
  pick: (value) => typeof value === 'string' || isPositive(value),
  base: isCount,
  skip: isCount,
  length: isPositive,
  reverseBits: isFlag,
  swapBytes: isOneOf([1, 2, 4]),
  layout: isOneOf(LAYOUTS),
  offset: isCount,
  fillSmallGaps: isFlag,
};

async function sourceOf({ name, data, readBeside, ...settings }: ImageFile): Promise<Source> {
  if (typeof name !== 'string') throw badRequest('A file needs a name.');
  // A misspelt offset must not put the image at 0.
  for (const [key, value] of Object.entries<unknown>(settings)) {
    if (!Object.hasOwn(SETTINGS, key)) throw badRequest(`${name}: a file has no setting "${key}".`);
    if (value !== undefined && !SETTINGS[key as keyof FileSettings](value))
      throw badRequest(`${name}: "${key}" cannot have that value.`);
  }
  const { format, ...placement } = settings as Placement;
  // A copy, since the caller may reuse its array while a job runs.
  return { ...placement, file: await openImageFile(name, checkBytes(data).slice(), { format, readBeside }) };
}

/** `write` takes its offset among the options, so it is an easy slip to give a file's there too. */
function refuseFileSettings(options: object): void {
  const [stray] =
    Object.entries(options).find(([key, value]) => Object.hasOwn(SETTINGS, key) && value !== undefined) ?? [];
  if (stray) throw badRequest(`"${stray}" is a setting of a file. Put it beside the file's name and data.`);
}

function publicChoices(choices: Choice[]): FileChoice[] {
  return choices.map(({ label, answer }) => {
    // The offset that comes with it says the same, and is a setting that a file can take.
    const settings = { ...answer };
    delete settings.inRegion;
    return { label, settings };
  });
}

export async function composeFiles(
  files: ImageFile | readonly ImageFile[],
  options: ImageOptions,
  atHand?: { inRegion: boolean; targetFor(files: Source['file'][]): Promise<TargetChip> },
): Promise<ReadyImage> {
  refuseFileSettings(options);
  const { chip, fill, fillChip } = options;
  const list = [files].flat();
  if (list.length === 0 || list.some((file) => typeof file !== 'object' || !file))
    throw badRequest('Give a file, or an array of files.');
  const filling = fillOf({ fill, fillChip });
  if (filling && !(isCount(filling.byte) && filling.byte <= 0xff))
    throw badRequest('The fill must be a byte.');
  if (chip && !(isPositive(chip.pageSize) && isPositive(chip.pageCount)))
    throw badRequest('The chip needs a pageSize and a pageCount.');
  const sources = await Promise.all(list.map(sourceOf));

  const target = (await atHand?.targetFor(sources.map(({ file }) => file))) ?? chip;
  const placed = sources.map((source) => ({ ...source, inRegion: atHand?.inRegion }));
  const composed = await composeSources(placed, target, filling);
  if (composed.kind === 'ready') return composed;
  const { kind: code, message, line } = composed.question;
  const choices = publicChoices(composed.question.choices);
  const file = list[composed.source].name;
  throw new PageflipError({ code, message: `${file}: ${message}`, file, line, choices });
}

export function publicImage({ image, taken, warnings }: ReadyImage, more: SourceWarning[] = []): Image {
  return {
    segments: image.map(({ address, data }) => ({ offset: address, data })),
    files: taken.map(({ name, format, start, end, notes }) => ({
      name,
      format,
      first: start,
      last: end - 1,
      notes,
    })),
    warnings: [...warnings, ...more].map(({ kind, message, source, fixes = [] }): FileWarning => {
      const file = taken[source].name;
      return { code: kind, message: `${file}: ${message}`, file, choices: publicChoices(fixes) };
    }),
  };
}
