import { refuse } from '../error.ts';

const CHUNK_BYTES = 1 << 20;
const LONGEST_LINE = 1 << 24;
const CTRL_Z = 0x1a;
const COMMENT = /^(?:[;#*'!%]|\/\/|--|\/\*.*\*\/$)/;
const TRAILING_COMMENT = /[;#]|\/\/|\/\*/;

type Encoding = 'utf-8' | 'utf-16le' | 'utf-16be';

export interface Line {
  number: number;
  /** Trimmed, and never empty. A record has lost its trailing comment. */
  text: string;
  isComment: boolean;
}

/** Records are ASCII, so UTF-16 shows as a zero in every other byte even where the BOM is missing. */
function encodingOf(bytes: Uint8Array): Encoding {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be';
  const head = bytes.subarray(0, 512);
  const votes = [0, 0];
  for (let at = 0; at + 1 < head.length; at += 2) {
    if (head[at] !== 0 && head[at + 1] === 0) votes[0]++;
    if (head[at] === 0 && head[at + 1] !== 0) votes[1]++;
  }
  if (votes[0] > head.length / 4) return 'utf-16le';
  return votes[1] > head.length / 4 ? 'utf-16be' : 'utf-8';
}

/** DOS closes a text file with Ctrl-Z, and CP/M and XMODEM pad the last block with it or with zeros. */
function withoutPadding(bytes: Uint8Array, encoding: Encoding): Uint8Array {
  let end = bytes.length;
  while (end > 0 && (bytes[end - 1] === 0 || bytes[end - 1] === CTRL_Z)) end--;
  if (encoding === 'utf-16le' && end % 2 === 1) end++;
  return bytes.subarray(0, end);
}

/** `TextDecoder` has no UTF-32. The low halves are UTF-16, and only a comment needs more. */
function withoutUtf32(bytes: Uint8Array): Uint8Array {
  const bom = bytes.subarray(0, 4).join();
  const low = bom === '255,254,0,0' ? 0 : bom === '0,0,254,255' ? 2 : undefined;
  if (low === undefined) return bytes;
  return new Uint8Array(bytes.length >> 1).map((_, at) => bytes[(at >> 1) * 4 + low + (at & 1)]);
}

/** The start of the file as text, for telling what it is. */
export function textSample(bytes: Uint8Array, sampleBytes: number): string {
  const head = withoutUtf32(bytes.subarray(0, sampleBytes));
  return new TextDecoder(encodingOf(head)).decode(head);
}

function* rawLines(bytes: Uint8Array): Generator<string> {
  const encoding = encodingOf(bytes);
  const body = withoutPadding(bytes, encoding);
  const decoder = new TextDecoder(encoding);
  let pending = '';
  for (let at = 0; at < body.length; at += CHUNK_BYTES) {
    const text = pending + decoder.decode(body.subarray(at, at + CHUNK_BYTES), { stream: true });
    // A CR that ends the chunk may be half of a CRLF.
    const lines = text.split(/\r\n|\n|\r(?!$)/);
    pending = lines.pop() ?? '';
    if (pending.length > LONGEST_LINE) refuse('bad-record', 'A line is far too long to be a record.');
    yield* lines;
  }
  yield pending + decoder.decode();
}

/** The one place that knows what editors do to text. Blank lines are left out. */
export function* readLines(bytes: Uint8Array): Generator<Line> {
  let number = 0;
  for (const raw of rawLines(withoutUtf32(bytes))) {
    number++;
    // A file joined onto another leaves its Ctrl-Z in the middle. `trim` takes a BOM too.
    const text = (raw.includes('\x1a') ? raw.replaceAll('\x1a', ' ') : raw).trim();
    if (text === '') continue;
    const isComment = COMMENT.test(text);
    const commentAt = isComment ? -1 : text.search(TRAILING_COMMENT);
    // Only a comment set off by a space: a marker in the middle of the digits is damage.
    const hasComment = commentAt > 0 && /\s/.test(text[commentAt - 1]);
    yield { number, text: hasComment ? text.slice(0, commentAt).trimEnd() : text, isComment };
  }
}
