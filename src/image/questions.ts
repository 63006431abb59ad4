import type { ImageFile } from './file.ts';
import { imageBytes, imageEnd, imageStart, type Image } from './image.ts';
import type { Layout } from './layout.ts';
import { formatAddress, formatCount, formatRange } from './words.ts';

/** What matters about the chip. A `ChipInfo` is one. */
export interface Target {
  pageSize: number;
  pageCount: number;
  otherPageSize?: number;
}

/** How to use one file. Each answer to a question is a part of this. */
export interface Placement {
  /** Which of the file's images, from 1. */
  pick?: number;
  /** The file's address that is the start of the chip. */
  base?: number;
  layout?: Layout;
  reverseBits?: boolean;
  /** Added last, in the chip's own bytes. */
  offset?: number;
}

export interface Choice {
  label: string;
  answer: Placement;
}

/** Something that only the user can decide. Merge a choice's `answer` into the source and compose again. */
export interface Question {
  kind: 'several-images' | 'beyond-chip' | 'page-layout';
  /** Without the file's name. */
  message: string;
  line?: number;
  choices: Choice[];
}

export function describeImage(image: Image): string {
  const pieces = image.length > 1 ? ` in ${formatCount(image.length, 'piece')}` : '';
  return `${formatCount(imageBytes(image), 'byte')}${pieces} at ${formatRange(imageStart(image), imageEnd(image))}`;
}

export function whichImage({ candidates }: ImageFile): Question | undefined {
  if (candidates.length === 1) return undefined;
  const choices = candidates.flatMap(({ where, image, problem }, index) =>
    problem
      ? []
      : [{ label: `Image ${index + 1}, ${where}: ${describeImage(image)}`, answer: { pick: index + 1 } }],
  );
  const line = candidates[1].firstLine;
  const broken = candidates.find(({ problem }) => problem);
  const message = [
    line && 'There is data after the end record.',
    choices.length > 1 && `The file holds ${choices.length} images.`,
    broken && `What it holds ${broken.where} is not a whole image. ${broken.problem?.detail}`,
  ];
  return { kind: 'several-images', message: message.filter(Boolean).join(' '), line, choices };
}

/** Offers the bases that bring the image onto the chip, if any does. */
export function whichBase(
  image: Image,
  { pageSize, pageCount, otherPageSize = 0 }: Target,
): Question | undefined {
  const [start, end] = [imageStart(image), imageEnd(image)];
  const size = pageSize * pageCount;
  if (start < size) return undefined;
  // A memory map puts a chip at a multiple of its size, rounded up to a power of two.
  const window = 2 ** Math.ceil(Math.log2(size));
  const choices = [...new Set([start - (start % window), start])]
    .filter((base) => base > 0 && (end - base <= size || end - base === otherPageSize * pageCount))
    .map((base) => ({
      label: `Take ${formatAddress(base)} as the start of the chip, so the image lands at ${formatAddress(start - base)}`,
      answer: { base },
    }));
  const message = `The image is linked at ${formatAddress(start)}, beyond the chip's ${formatCount(size, 'byte')}.`;
  return choices.length > 0 ? { kind: 'beyond-chip', message, choices } : undefined;
}

export function whichLayout(
  image: Image,
  { pageSize, pageCount, otherPageSize }: Target,
): Question | undefined {
  if (!otherPageSize || imageStart(image) !== 0 || imageEnd(image) !== otherPageSize * pageCount)
    return undefined;
  const extraBytes = Math.abs(pageSize - otherPageSize);
  const message =
    `Its ${formatCount(imageEnd(image), 'byte')} are exactly this chip with ${otherPageSize}-byte pages, ` +
    `but the chip is set to ${pageSize}-byte pages, so the page layout has to be chosen.`;
  if (otherPageSize > pageSize) {
    const label = `Stripped per page: drop the last ${extraBytes} bytes of each page`;
    const choices: Choice[] = [{ label, answer: { layout: 'stripped' } }];
    return { kind: 'page-layout', message: `${message} End to end it does not fit.`, choices };
  }
  const choices: Choice[] = [
    {
      label: `Padded per page: ${otherPageSize} bytes in each page, then ${extraBytes} of FFh`,
      answer: { layout: 'padded' },
    },
    {
      label: 'End to end: byte for byte, leaving the end of the chip as it is',
      answer: { layout: 'end-to-end' },
    },
  ];
  return { kind: 'page-layout', message, choices };
}
