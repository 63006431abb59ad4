import type { ImageProblem } from './error.ts';
import type { Image } from './image.ts';

export const FORMAT_NAMES = {
  binary: 'raw binary',
  'intel-hex': 'Intel HEX',
  's-record': 'Motorola S-record',
  'ti-txt': 'TI-TXT',
  elf: 'ELF',
  uf2: 'UF2',
} as const;

export type Format = keyof typeof FORMAT_NAMES;

export interface ImageWarning {
  kind: 'looks-encoded' | 'commented-record' | 'no-terminator' | 'stripped-data' | 'sync-word-reversed';
  message: string;
}

/** One of the images in a file. Most files hold one. */
export interface Candidate {
  /** Where it is in the file, such as `from line 12`. */
  where: string;
  firstLine?: number;
  image: Image;
  /** Set if it is broken. The file's other images can still be used. */
  problem?: ImageProblem;
}

export interface Contents {
  candidates: Candidate[];
  warnings: ImageWarning[];
}

/** A file as parsed: a plain value, with at least one candidate. */
export interface ImageFile extends Contents {
  name: string;
  format: Format;
}
