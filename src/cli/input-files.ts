// Reads the files that a command names, and turns them and its options into one image.
import { Option, type Command } from 'commander';
import { existsSync } from 'node:fs';
import { open, stat } from 'node:fs/promises';
import path from 'node:path';
import { addAbortSignal, type Readable } from 'node:stream';
import { throwIfStopped } from '../drivers/fault.ts';
import {
  checkFileSize,
  composeSources,
  describeTaken,
  FORMAT_NAMES,
  hasAddresses,
  LAYOUTS,
  openImageFile,
  parseAmount,
  toBytes,
  unanswered,
} from '../image/index.ts';
import type {
  Amount,
  Image,
  ImageFile,
  Placement,
  ReadBeside,
  ReadyImage,
  Source,
  SourceWarning,
  Target,
} from '../image/index.ts';
import type { Chip } from '../jobs/index.ts';
import { checkGaps } from '../session/check-gaps.ts';
import { targetOf } from '../session/target-of.ts';
import { howToChoose, howToFix } from './answer-flags.ts';
import { jobOptions } from './connection.ts';
import { fileFailure, usageError } from './errors.ts';
import { lengthOption, offsetOption } from './options.ts';
import { choose } from './prompts.ts';
import type { Terminal } from './terminal.ts';
import { amountValue, bytesValue, byteValue, pickValue, swapValue, warnOfLeadingZero } from './values.ts';

export interface FileOptions extends Omit<Placement, 'offset' | 'skip' | 'length'> {
  offset?: Amount;
  skip?: Amount;
  length?: Amount;
  fill?: number;
  fillChip?: number;
}

export interface InputFile {
  file: ImageFile;
  offset?: Amount;
}

const STDIN = '-';

export function addFileOptions(command: Command): Command {
  const options = [
    offsetOption('move the image up: 4096, 0x1000, 1000h, 4K, or p8 for page 8'),
    new Option('--base <address>', 'the address in the file that is the start of the chip').argParser(
      bytesValue,
    ),
    new Option('--skip <n>', 'leave out this much at the start of the file').argParser(amountValue),
    lengthOption('take only this much of the file'),
    new Option('--layout <layout>', 'how to place a dump made in the other page mode').choices(LAYOUTS),
    new Option('--pick <n>', 'which image of several: its number, or its name in a zip').argParser(pickValue),
    new Option('--fill <byte>', 'fill the gaps inside the image, such as with 0xFF').argParser(byteValue),
    new Option('--fill-chip <byte>', 'fill all of the chip that the image leaves out')
      .argParser(byteValue)
      .conflicts('fill'),
    new Option('--fill-small-gaps', 'write FFh in the gaps of up to 256 bytes in a HEX file'),
    new Option('--reverse-bits', 'reverse the bits of each byte, for an FPGA image'),
    new Option('--swap-bytes <size>', 'reverse the bytes of each word of 2 or 4').argParser(swapValue),
    new Option('--format <format>', 'do not go by the content').choices(Object.keys(FORMAT_NAMES)),
  ];
  for (const option of options) command.addOption(option.helpGroup('Image:'));
  return command;
}

/** A Buffer's `slice` shares its bytes, which no caller expects. */
function plainBytes({ buffer, byteOffset, length }: Buffer): Uint8Array {
  return new Uint8Array(buffer, byteOffset, length);
}

/** A pipe has no size to go by, so the limit is watched as it is read. */
async function readStream(name: string, stream: AsyncIterable<Buffer>): Promise<Uint8Array> {
  const chunks: Buffer[] = [];
  let totalBytes = 0;
  for await (const chunk of stream) {
    checkFileSize(name, (totalBytes += chunk.length));
    chunks.push(chunk);
  }
  return plainBytes(Buffer.concat(chunks));
}

export async function readInput(name: string): Promise<Uint8Array> {
  const fail = fileFailure('read', name);
  const handle = await open(name).catch(fail);
  try {
    const stats = await handle.stat();
    checkFileSize(name, stats.size);
    if (stats.isFile()) return plainBytes(await handle.readFile());
    return await readStream(name, handle.createReadStream({ autoClose: false }));
  } catch (error) {
    return fail(error);
  } finally {
    await handle.close();
  }
}

async function readStdin({ host: { stdin, signal } }: Terminal): Promise<Uint8Array> {
  if (stdin.isTTY) throw usageError('- stands for stdin, and nothing is piped in.');
  return readStream('stdin', addAbortSignal(signal, stdin as Readable)).catch((error: unknown) => {
    throwIfStopped(signal);
    return fileFailure('read', 'stdin')(error);
  });
}

/** Only plain files: a list must not be able to make the command wait on a device. */
function readerBeside(name: string): ReadBeside {
  return async (relative) => {
    const file = path.resolve(path.dirname(name), relative);
    const stats = await stat(file).catch(() => undefined);
    return stats?.isFile() ? readInput(file) : undefined;
  };
}

function splitOffset(terminal: Terminal, argument: string): { name: string; offset?: Amount } {
  const [, name, typed] = /^(.+)@([^@]*)$/.exec(argument) ?? [];
  if (!name || existsSync(argument) || !existsSync(name)) return { name: argument };
  warnOfLeadingZero(terminal, `${name}@`, typed);
  try {
    return { name, offset: parseAmount(typed) };
  } catch (error) {
    throw usageError(`${argument}: ${(error as Error).message}`);
  }
}

/** Each argument is FILE, FILE@OFFSET, or - for stdin. */
export async function loadFiles(
  terminal: Terminal,
  names: string[],
  options: FileOptions,
): Promise<InputFile[]> {
  if (names.length > 1 && (options.skip ?? options.length))
    throw usageError('--skip and --length are for one file.');
  if (names.indexOf(STDIN) !== names.lastIndexOf(STDIN)) throw usageError('Stdin can be read only once.');
  const inputs: InputFile[] = [];
  for (const { name, offset = options.offset } of names.map((each) => splitOffset(terminal, each))) {
    const [shown, bytes] =
      name === STDIN ? ['stdin', await readStdin(terminal)] : [name, await readInput(name)];
    const file = await openImageFile(shown, bytes, {
      format: options.format,
      readBeside: readerBeside(name),
    });
    inputs.push({ file, offset });
  }
  return inputs;
}

function sourcesOf(inputs: InputFile[], options: FileOptions, target?: Target): Source[] {
  const { base, pick, layout, reverseBits, swapBytes, fillSmallGaps, inRegion } = options;
  const inBytes = (amount?: Amount): number | undefined => amount && toBytes(amount, target?.pageSize);
  const isAlone = inputs.length === 1;
  // Among several files, `--base` and `--pick` are for those that they can apply to.
  return inputs.map(({ file, offset }) => ({
    file,
    offset: inBytes(offset),
    skip: inBytes(options.skip),
    length: inBytes(options.length),
    base: isAlone || hasAddresses(file) ? base : undefined,
    pick: isAlone || file.candidates.length > 1 ? pick : undefined,
    ...{ layout, reverseBits, swapBytes, fillSmallGaps, inRegion },
  }));
}

function warn(terminal: Terminal, { taken }: ReadyImage, warnings: SourceWarning[]): void {
  for (const warning of warnings)
    terminal.warn(`${taken[warning.source].name}: ${warning.message} ${howToFix(warning)}`.trim());
}

/** Asks what the options leave open. With nobody to ask, it fails and names the options to add. */
async function compose(
  terminal: Terminal,
  inputs: InputFile[],
  options: FileOptions,
  target?: Target,
): Promise<ReadyImage> {
  const sources = sourcesOf(inputs, options, target);
  const byte = options.fillChip ?? options.fill;
  const over = options.fillChip === undefined ? 'gaps' : 'chip';
  for (;;) {
    const composed = await composeSources(sources, target, byte === undefined ? undefined : { byte, over });
    if (composed.kind === 'ready') {
      warn(terminal, composed, composed.warnings);
      return composed;
    }
    const { question } = composed;
    const source = sources[composed.source];
    const choice = await choose(terminal, `${source.file.name}: ${question.message}`, question.choices);
    if (!choice) throw unanswered(source.file.name, question, howToChoose(question.choices));
    Object.assign(source, choice.answer);
  }
}

/** The image alone. Nothing is said but questions and warnings. */
export async function composeFiles(
  terminal: Terminal,
  inputs: InputFile[],
  options: FileOptions,
  target?: Target,
): Promise<Image> {
  return (await compose(terminal, inputs, options, target)).image;
}

/** Also says what was taken from each file, and its first and last address. */
export async function placeFiles(
  terminal: Terminal,
  inputs: InputFile[],
  options: FileOptions,
  target?: Target,
): Promise<ReadyImage> {
  const ready = await compose(terminal, inputs, options, target);
  for (const taken of ready.taken)
    terminal.note([`${describeTaken(taken)}.`, ...taken.notes.map((note) => `  ${note}`)]);
  return ready;
}

/** `placeFiles` for a chip at hand, which also warns of what the chip holds in small gaps. */
export async function placeOnChip(
  terminal: Terminal,
  inputs: InputFile[],
  options: FileOptions,
  chip: Chip,
): Promise<Image> {
  const files = inputs.map(({ file }) => file);
  const ready = await placeFiles(
    terminal,
    inputs,
    options,
    await targetOf(chip, files, jobOptions(terminal)),
  );
  warn(terminal, ready, await checkGaps(chip, ready, jobOptions(terminal)));
  return ready.image;
}
