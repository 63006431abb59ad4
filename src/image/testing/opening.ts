import {
  composeSources,
  flatten,
  imageEnd,
  ImageError,
  openImageFile,
  type Placement,
  type TargetChip,
} from '../index.ts';

/** All that a file comes to: its bytes from address 0, a question or a refusal. */
export async function outcomeOf(
  name: string,
  bytes: Uint8Array,
  { format, ...placement }: Placement = {},
  target?: TargetChip,
) {
  try {
    const composed = await composeSources(
      [{ file: await openImageFile(name, bytes, { format }), ...placement }],
      target,
    );
    if (composed.kind === 'question') return { question: composed.question };
    const { image, taken, warnings } = composed;
    const end = imageEnd(image);
    const hex = end < 2 ** 24 ? Buffer.from(flatten(image, 0, end)).toString('hex') : undefined;
    return { hex, image, taken: taken[0], warnings };
  } catch (error) {
    if (error instanceof ImageError) return { refusal: { ...error.problem, message: error.message } };
    throw error;
  }
}

export const hexOf = (bytes: Uint8Array) => Buffer.from(bytes).toString('hex');
