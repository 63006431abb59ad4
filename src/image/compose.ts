import { hasReversedSyncWord, reverseBits } from './bits.ts';
import { ImageBuilder } from './builder.ts';
import { checkSize, ImageError, inFile, refuse } from './error.ts';
import type { ImageFile, ImageWarning } from './file.ts';
import { flatten, imageEnd, imageOf, imageStart, moveImage, type Image } from './image.ts';
import { binaryPageBytes, repage, type Repaged } from './layout.ts';
import {
  describeImage,
  whichBase,
  whichImage,
  whichLayout,
  type Placement,
  type Question,
  type Target,
} from './questions.ts';
import { formatAddress, formatCount } from './words.ts';

export interface Source extends Placement {
  file: ImageFile;
}

export interface Fill {
  byte: number;
  /** Between the first byte and the last, or everything on the chip that the files leave out. */
  over: 'gaps' | 'chip';
}

/** `source` is an index into the sources. */
export type Composed =
  | { kind: 'ready'; image: Image; warnings: (ImageWarning & { source: number })[] }
  | { kind: 'question'; source: number; question: Question };

const SYNC_WORD_REVERSED: ImageWarning = {
  kind: 'sync-word-reversed',
  message: 'The Xilinx sync word appears with its bits reversed. An FPGA may need the other bit order.',
};

export function strippingWarning({ droppedBytes, firstDroppedAddress }: Repaged): ImageWarning | undefined {
  if (firstDroppedAddress === undefined) return undefined;
  const dropped = `${formatCount(droppedBytes, 'byte')} that ${droppedBytes === 1 ? 'is' : 'are'} not blank`;
  return {
    kind: 'stripped-data',
    message: `Stripping drops ${dropped}, the first at ${formatAddress(firstDroppedAddress)}.`,
  };
}

function picked({ file: { candidates }, pick = 1 }: Source): Image {
  const candidate = candidates[pick - 1];
  if (!candidate) refuse('bad-option', `There is no image ${pick}: the file holds ${candidates.length}.`);
  if (candidate.problem) throw new ImageError(candidate.problem);
  return candidate.image;
}

function rebased(image: Image, base: number): Image {
  if (imageStart(image) >= base) return moveImage(image, -base);
  refuse(
    'bad-option',
    `The image starts at ${formatAddress(imageStart(image))}, below the base ${formatAddress(base)}.`,
  );
}

function laidOut(image: Image, { layout, offset = 0 }: Source, target: Target | undefined): Repaged {
  if (!layout || layout === 'end-to-end') return { image, droppedBytes: 0 };
  if (!target) refuse('bad-option', `The ${layout} layout needs a chip, to know the size of a page.`);
  const { pageSize, otherPageSize = 0 } = target;
  const filePageBytes = layout === 'padded' ? binaryPageBytes(pageSize) : otherPageSize;
  if (layout === 'padded' ? filePageBytes === pageSize : filePageBytes < pageSize) {
    refuse('bad-option', `The ${layout} layout does not apply to this chip with ${pageSize}-byte pages.`);
  }
  if (offset % pageSize !== 0)
    refuse('bad-option', `The ${layout} layout needs an offset at the start of a page.`);
  return repage(image, filePageBytes, pageSize);
}

function place(
  source: Source,
  target: Target | undefined,
): Question | { image: Image; warnings: ImageWarning[] } {
  const imageQuestion = source.pick === undefined && whichImage(source.file);
  if (imageQuestion) return imageQuestion;
  const linked = rebased(picked(source), source.base ?? 0);
  if (target) {
    const mayMove = source.base === undefined && source.layout !== 'stripped';
    const question =
      (mayMove && whichBase(linked, target)) || (!source.layout && whichLayout(linked, target));
    if (question) return question;
  }
  const repaged = laidOut(source.reverseBits ? reverseBits(linked) : linked, source, target);
  const image = moveImage(repaged.image, source.offset ?? 0);
  if (image.length === 0) refuse('empty-file', 'Stripping leaves no data.');
  const size = target ? target.pageSize * target.pageCount : Infinity;
  if (imageEnd(image) > size) {
    refuse(
      'does-not-fit',
      `The image does not fit: it is ${describeImage(image)}, and the chip holds ${formatCount(size, 'byte')}.`,
    );
  }
  const warnings = [
    ...source.file.warnings,
    strippingWarning(repaged),
    hasReversedSyncWord(image) && SYNC_WORD_REVERSED,
  ];
  return { image, warnings: warnings.filter((warning) => !!warning) };
}

function merge(images: Image[], sources: readonly Source[]): Image {
  if (images.length === 1) return images[0];
  const builder = new ImageBuilder();
  images.forEach((image, index) => image.forEach(({ address, data }) => builder.add(address, data, index)));
  return builder.build(({ address, origins }) => {
    const names = origins.map((index) => sources[index].file.name).join(' and ');
    refuse('overlap', `${names} overlap and disagree at ${formatAddress(address)}.`);
  });
}

function filled(image: Image, { byte, over }: Fill, target: Target | undefined): Image {
  let [start, end] = [imageStart(image), imageEnd(image)];
  if (over === 'chip') {
    if (!target) refuse('bad-option', 'Filling the whole chip needs a chip, to know its size.');
    [start, end] = [0, target.pageSize * target.pageCount];
  }
  checkSize('With its gaps filled the image would be', end - start);
  return imageOf(flatten(image, start, end, byte), start);
}

/**
 * Turns files into the one image to write, or returns the first question in the way. Throws `ImageError` for
 * what no answer can mend. Without a target, nothing is checked against a chip.
 */
export function composeImage(sources: readonly Source[], target?: Target, fill?: Fill): Composed {
  const images: Image[] = [];
  const warnings: (ImageWarning & { source: number })[] = [];
  for (const [index, source] of sources.entries()) {
    const placed = inFile(source.file.name, () => place(source, target));
    if ('choices' in placed) return { kind: 'question', source: index, question: placed };
    images.push(placed.image);
    warnings.push(...placed.warnings.map((warning) => ({ ...warning, source: index })));
  }
  const image = merge(images, sources);
  return { kind: 'ready', image: fill ? filled(image, fill, target) : image, warnings };
}

/** For a caller that cannot ask. `advice` says how to give the answer next time. */
export function unanswered(file: string, { kind, message, line }: Question, advice: string): ImageError {
  return new ImageError({ code: kind, detail: `${message} ${advice}`.trim(), file, line });
}
