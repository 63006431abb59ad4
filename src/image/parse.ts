import { detectFormat, formatOfContent } from './detect.ts';
import { checkFileSize, ImageError, inFile, refuse } from './error.ts';
import { FORMAT_NAMES, type Contents, type Format, type ImageFile } from './file.ts';
import { parseElf } from './formats/elf.ts';
import { parseIntelHex } from './formats/intel-hex.ts';
import { parseSRecord } from './formats/s-record.ts';
import { parseTiTxt } from './formats/ti-txt.ts';
import { parseUf2 } from './formats/uf2.ts';
import { imageOf } from './image.ts';

function parseBinary(bytes: Uint8Array): Contents {
  const candidates = [{ where: 'the whole file', image: imageOf(bytes) }];
  const shown = formatOfContent(bytes);
  if (!shown) return { candidates, warnings: [] };
  const message = `The file looks like ${FORMAT_NAMES[shown]}, but is taken as raw bytes.`;
  return { candidates, warnings: [{ kind: 'looks-encoded', message }] };
}

const PARSERS: Record<Format, (bytes: Uint8Array) => Contents> = {
  binary: parseBinary,
  'intel-hex': parseIntelHex,
  's-record': parseSRecord,
  'ti-txt': parseTiTxt,
  elf: parseElf,
  uf2: parseUf2,
};

/** Throws `ImageError`. A raw file's image shares `bytes`. */
export function parseFile(name: string, bytes: Uint8Array, forcedFormat?: Format): ImageFile {
  checkFileSize(name, bytes.length);
  return inFile(name, () => {
    if (bytes.length === 0) refuse('empty-file', 'The file is empty.');
    const format = forcedFormat ?? detectFormat(name, bytes);
    const { candidates, warnings } = PARSERS[format](bytes);
    if (candidates.length === 0) refuse('empty-file', 'The file holds no data.');
    const { problem } = candidates[0];
    if (problem && candidates.every((candidate) => candidate.problem)) throw new ImageError(problem);
    return { name, format, candidates, warnings };
  });
}
