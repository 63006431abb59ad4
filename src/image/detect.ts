import { refuse } from './error.ts';
import { FORMAT_NAMES, type Format } from './file.ts';
import { isElf } from './formats/elf.ts';
import { readLines, textSample } from './formats/text.ts';
import { isUf2 } from './formats/uf2.ts';
import { quote } from './words.ts';

const SAMPLE_BYTES = 1 << 16;

const EXTENSIONS: [Format, RegExp][] = [
  ['binary', /\.(?:bin|rom|img|raw|dump)$/i],
  ['intel-hex', /\.(?:hex|ihex|ihx|mcs|h86|eep)$/i],
  ['s-record', /\.(?:srec|s19|s28|s37|mot|sx|mhx)$/i],
  ['ti-txt', /\.txt$/i],
  ['elf', /\.(?:elf|axf)$/i],
  ['uf2', /\.uf2$/i],
];

/** A line that is surely of the format, and a first line that was at least meant to be. */
const TEXT_FORMATS: { format: Format; record: RegExp; start: RegExp }[] = [
  { format: 'intel-hex', record: /^[ \t]*:[0-9A-F]{10}/im, start: /^:/ },
  { format: 's-record', record: /^[ \t]*S\d[0-9A-F]{8}/im, start: /^S\d/i },
  { format: 'ti-txt', record: /^[ \t]*@[0-9A-F]{1,8}\s+[0-9A-F]{2}\s/im, start: /^@/ },
];

/** What the name claims. Only `.bin` is ever taken on trust when reading. */
export function formatOfName(name: string): Format | undefined {
  return EXTENSIONS.find(([, pattern]) => pattern.test(name))?.[0];
}

/** Comments may be in any code page, so it takes only a majority of ASCII and next to no control codes. */
function isText(bytes: Uint8Array, sample: string): boolean {
  let end = sample.length;
  while (end > 0 && (sample[end - 1] === '\x1a' || (sample[end - 1] === '\0' && bytes.length < 512))) end--;
  let ascii = 0;
  let control = 0;
  for (let index = 0; index < end; index++) {
    const code = sample.charCodeAt(index);
    if ((code >= 0x20 && code < 0x7f) || (code >= 9 && code <= 13)) ascii++;
    else if (code < 0x20) control++;
  }
  return ascii > end * 0.75 && control <= end / 100;
}

/** The format whose records or magic number the bytes show, whatever the file is called. */
export function formatOfContent(bytes: Uint8Array): Format | undefined {
  if (isElf(bytes)) return 'elf';
  if (isUf2(bytes)) return 'uf2';
  const sample = textSample(bytes, SAMPLE_BYTES);
  // Deep inside a binary, a record is only a string that the firmware holds.
  const binaryAt = isText(bytes, sample) ? -1 : sample.search(/[^\s\P{Cc}]/u);
  const text = binaryAt < 0 ? sample : sample.slice(0, binaryAt + 1024);
  const found = TEXT_FORMATS.map(({ format, record }) => ({ format, at: text.search(record) }));
  return found.filter(({ at }) => at >= 0).sort((a, b) => a.at - b.at)[0]?.format;
}

function formatOfFirstLine(bytes: Uint8Array): Format {
  for (const { text, number, isComment } of readLines(bytes)) {
    if (isComment) continue;
    const match = TEXT_FORMATS.find(({ start }) => start.test(text));
    if (match) return match.format;
    const detail = `${quote(text)} is not Intel HEX, S-record or TI-TXT. To write this text as it is, name it .bin.`;
    refuse('unknown-format', detail, number);
  }
  refuse('empty-file', 'The file holds no data.');
}

/** A file that is text, or whose name promises a format, is never taken for raw bytes. */
export function detectFormat(name: string, bytes: Uint8Array): Format {
  if (/\.bin$/i.test(name)) return 'binary';
  const shown = formatOfContent(bytes);
  if (shown) return shown;
  if (isText(bytes, textSample(bytes, SAMPLE_BYTES))) return formatOfFirstLine(bytes);
  const claimed = formatOfName(name) ?? 'binary';
  if (claimed === 'binary') return claimed;
  const detail = `The name says ${FORMAT_NAMES[claimed]}, but the contents are not. If it is raw bytes, name it .bin.`;
  refuse('unknown-format', detail);
}
