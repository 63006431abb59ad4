import { composeImage, ImageError, parseFile, unanswered, type Image, type ImageProblem } from '../index.ts';

export const ascii = (text: string) => new TextEncoder().encode(text);

/** Bytes that differ from place to place and from seed to seed. */
export function noise(length: number, seed = 1): Uint8Array {
  let state = seed * 0x9e3779b1;
  return new Uint8Array(length).map(() => (state = Math.imul(state, 1664525) + 1013904223) >>> 24);
}

const hex = (bytes: number[]) => Buffer.from(bytes).toString('hex').toUpperCase();
const sum = (bytes: number[]) => bytes.reduce((total, byte) => total + byte, 0);

export function hexLine(type: number, offset: number, data: Iterable<number> = []): string {
  const bytes = [[...data].length, offset >> 8, offset & 0xff, type, ...data];
  return `:${hex([...bytes, -sum(bytes) & 0xff])}`;
}

export function sLine(type: number, body: Iterable<number>): string {
  const bytes = [[...body].length + 1, ...body];
  return `S${type}${hex([...bytes, ~sum(bytes) & 0xff])}`;
}

export const HEX_END = hexLine(1, 0);

export function load(content: string | string[] | Uint8Array, name = 'file'): Image {
  const bytes = content instanceof Uint8Array ? content : ascii([content].flat().join('\n'));
  const composed = composeImage([{ file: parseFile(name, bytes) }]);
  if (composed.kind === 'question') throw unanswered(name, composed.question, '');
  return composed.image;
}

export function problemOf(work: () => unknown): ImageProblem & { message: string } {
  try {
    work();
  } catch (error) {
    if (error instanceof ImageError) return { ...error.problem, message: error.message };
    throw error;
  }
  throw new Error('It was accepted.');
}

/** Compares fast, and prints a readable difference. */
export function listed(image: Image): [number, string][] {
  return image.map(({ address, data }) => [address, Buffer.from(data).toString('hex')]);
}
