import { Option, type Command } from 'commander';
import { existsSync } from 'node:fs';
import { open } from 'node:fs/promises';
import {
  checkFileSize,
  composeImage,
  FORMAT_NAMES,
  formatAddress,
  LAYOUTS,
  parseAmount,
  parseFile,
  toBytes,
  unanswered,
} from '../image/index.ts';
import type {
  Amount,
  Choice,
  Format,
  Image,
  ImageFile,
  ImageWarning,
  Layout,
  Source,
  Target,
} from '../image/index.ts';
import { fileFailure, usageError } from './errors.ts';
import { offsetOption } from './options.ts';
import { choose } from './prompts.ts';
import type { Terminal } from './terminal.ts';
import { bytesValue, byteValue, countValue } from './values.ts';

export interface FileOptions {
  offset?: Amount;
  format?: Format;
  base?: number;
  pick?: number;
  layout?: Layout;
  fill?: number;
  fillChip?: number;
  reverseBits?: boolean;
}

export interface InputFile {
  file: ImageFile;
  offset?: Amount;
}

const HOW_TO: Partial<Record<ImageWarning['kind'], (options: FileOptions) => string>> = {
  'sync-word-reversed': ({ reverseBits }) =>
    reverseBits ? 'Try without --reverse-bits.' : 'Try --reverse-bits.',
  'looks-encoded': () => 'To decode it, rename it or add --format.',
};

export function addFileOptions(command: Command): Command {
  const options = [
    offsetOption('move the image up: 4096, 0x1000, 1000h, 4K, or p8 for page 8'),
    new Option('--base <address>', 'the address in the file that is the start of the chip').argParser(
      bytesValue,
    ),
    new Option('--layout <layout>', 'how to place a dump made in the other page mode').choices(LAYOUTS),
    new Option('--pick <n>', 'which image of a file that holds several').argParser(countValue),
    new Option('--fill <byte>', 'fill the gaps inside the image, such as with 0xFF').argParser(byteValue),
    new Option('--fill-chip <byte>', 'fill all of the chip that the image leaves out')
      .argParser(byteValue)
      .conflicts('fill'),
    new Option('--reverse-bits', 'reverse the bits of each byte, for an FPGA image'),
    new Option('--format <format>', 'do not go by the content').choices(Object.keys(FORMAT_NAMES)),
  ];
  for (const option of options) command.addOption(option.helpGroup('Image:'));
  return command;
}

/** A pipe has no size to go by, so the limit is watched as it is read. */
export async function readInput(name: string): Promise<Uint8Array> {
  const fail = fileFailure('read', name);
  const handle = await open(name).catch(fail);
  try {
    const stats = await handle.stat();
    checkFileSize(name, stats.size);
    const chunks: Buffer[] = [];
    let totalBytes = 0;
    if (!stats.isFile()) {
      for await (const chunk of handle.createReadStream({ autoClose: false }) as AsyncIterable<Buffer>) {
        checkFileSize(name, (totalBytes += chunk.length));
        chunks.push(chunk);
      }
    }
    const { buffer, byteOffset, length } = stats.isFile() ? await handle.readFile() : Buffer.concat(chunks);
    // A Buffer's `slice` shares its bytes, which no caller expects.
    return new Uint8Array(buffer, byteOffset, length);
  } catch (error) {
    return fail(error);
  } finally {
    await handle.close();
  }
}

function splitOffset(argument: string): { name: string; offset?: Amount } {
  const [, name, typed] = /^(.+)@([^@]*)$/.exec(argument) ?? [];
  if (!name || existsSync(argument) || !existsSync(name)) return { name: argument };
  try {
    return { name, offset: parseAmount(typed) };
  } catch (error) {
    throw usageError(`${argument}: ${(error as Error).message}`);
  }
}

/** Each argument is FILE or FILE@OFFSET. */
export async function loadFiles(names: string[], options: FileOptions): Promise<InputFile[]> {
  const inputs: InputFile[] = [];
  for (const { name, offset = options.offset } of names.map(splitOffset)) {
    inputs.push({ file: parseFile(name, await readInput(name), options.format), offset });
  }
  return inputs;
}

function flagFor({ answer: { pick, base, layout } }: Choice): string {
  if (base !== undefined) return `--base ${formatAddress(base)}`;
  return pick === undefined ? `--layout ${layout}` : `--pick ${pick}`;
}

/** Asks what the options leave open. With nobody to ask, it fails and names the options to add. */
export async function composeFiles(
  terminal: Terminal,
  inputs: InputFile[],
  options: FileOptions,
  target?: Target,
): Promise<Image> {
  const { base, pick, layout, reverseBits, fill, fillChip } = options;
  const isAlone = inputs.length === 1;
  // Among several files, `--base` and `--pick` are for those that they can apply to.
  const sources = inputs.map(({ file, offset }): Source => ({
    file,
    offset: offset && toBytes(offset, target?.pageSize),
    base: isAlone || file.format !== 'binary' ? base : undefined,
    pick: isAlone || file.candidates.length > 1 ? pick : undefined,
    layout,
    reverseBits,
  }));
  const byte = fillChip ?? fill;
  const over = fillChip === undefined ? 'gaps' : 'chip';
  for (;;) {
    const composed = composeImage(sources, target, byte === undefined ? undefined : { byte, over });
    if (composed.kind === 'ready') {
      for (const { source, kind, message } of composed.warnings) {
        terminal.warn(`${sources[source].file.name}: ${message} ${HOW_TO[kind]?.(options) ?? ''}`.trim());
      }
      return composed.image;
    }
    const { question } = composed;
    const source = sources[composed.source];
    const choice = await choose(terminal, `${source.file.name}: ${question.message}`, question.choices);
    if (!choice) {
      const ways = question.choices.map((each) => `\n  ${flagFor(each)}  ${each.label}`);
      throw unanswered(source.file.name, question, `Choose with:${ways.join('')}`);
    }
    Object.assign(source, choice.answer);
  }
}
