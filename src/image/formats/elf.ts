import { ImageBuilder } from '../builder.ts';
import { hasText, indexOfText } from '../bytes.ts';
import { checkSize, refuse } from '../error.ts';
import { oneImage, type Contents, type ImageWarning } from '../file.ts';
import { formatAddress } from '../words.ts';

const ET_REL = 1;
const PT_LOAD = 1;
const SHT_NULL = 0;
const SHT_RELA = 4;
const SHT_NOBITS = 8;
const SHT_REL = 9;
const SHF_ALLOC = 2;

const EM_XTENSA = 94;
const EM_RISCV = 243;
/** Sections that ESP-IDF's linker scripts make, which tell its RISC-V parts from anyone else's. */
const ESP_SECTIONS = ['.flash.appdesc\0', '.iram0.text\0', '.dram0.data\0'];

const ESP_WARNING: ImageWarning = {
  kind: 'not-an-image',
  message:
    'This ELF file is linked for the RAM and cache of an ESP chip, and will not boot from flash. ' +
    'Make an image of it with "esptool elf2image", or give the build\'s flasher_args.json.',
  fixes: [],
};

/** Where the fields sit, by ELF class. */
const CLASSES = [
  undefined,
  {
    wordBytes: 4,
    program: { table: 28, count: 44, entry: 32, offset: 4, virtual: 8, physical: 12, size: 16 },
    section: { table: 32, count: 48, entry: 40, flags: 8, virtual: 12, offset: 16, size: 20 },
  },
  {
    wordBytes: 8,
    program: { table: 32, count: 56, entry: 56, offset: 8, virtual: 16, physical: 24, size: 32 },
    section: { table: 40, count: 60, entry: 64, flags: 8, virtual: 16, offset: 24, size: 32 },
  },
] as const;

interface Extent {
  address: number;
  offset: number;
  size: number;
}

export function isElf(bytes: Uint8Array): boolean {
  return hasText(bytes, '\x7fELF');
}

function need(bytes: Uint8Array, end: number): void {
  if (end <= bytes.length) return;
  refuse('cut-short', `The ELF file is cut short: it has ${bytes.length} bytes and refers to byte ${end}.`);
}

function readHeaders(bytes: Uint8Array): { segments: Extent[]; sections: Extent[] } {
  need(bytes, 52);
  const fields = CLASSES[bytes[4]];
  if (!isElf(bytes) || !fields || (bytes[5] !== 1 && bytes[5] !== 2)) {
    refuse('bad-record', 'The ELF header is damaged.');
  }
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const little = bytes[5] === 1;
  const field = (at: number, width: 2 | 4 | 8 = fields.wordBytes): number => {
    need(bytes, at + width);
    if (width === 8) return Number(view.getBigUint64(at, little));
    return width === 4 ? view.getUint32(at, little) : view.getUint16(at, little);
  };
  const entries = ({ table, count, entry }: { table: number; count: number; entry: number }): number[] => {
    const [start, length, stride] = [field(table), field(count, 2), field(count - 2, 2)];
    if (start === 0 || length === 0) return [];
    if (stride < entry) refuse('bad-record', 'The ELF header is damaged.');
    need(bytes, start + length * stride);
    return Array.from({ length }, (_, index) => start + index * stride);
  };

  const { program, section } = fields;
  const loads = entries(program).filter((at) => field(at, 4) === PT_LOAD && field(at + program.size) > 0);
  // Some linkers leave every load address zero. binutils then takes the virtual ones too.
  const unset = loads.length > 1 && loads.every((at) => field(at + program.physical) === 0);
  const segments = loads.map((at) => ({
    address: field(at + (unset ? program.virtual : program.physical)),
    offset: field(at + program.offset),
    size: field(at + program.size),
  }));

  const headers = entries(section);
  const typeOf = (at: number): number => field(at + 4, 4);
  if (field(16, 2) === ET_REL && headers.some((at) => [SHT_REL, SHT_RELA].includes(typeOf(at)))) {
    refuse('bad-record', 'This ELF file is an object file. Link it first.');
  }
  const sections = headers
    .filter((at) => ![SHT_NULL, SHT_NOBITS].includes(typeOf(at)) && field(at + section.flags) & SHF_ALLOC)
    .map((at) => ({
      address: field(at + section.virtual),
      offset: field(at + section.offset),
      size: field(at + section.size),
    }));
  return { segments, sections };
}

function atLoadAddress(section: Extent, segments: Extent[]): Extent {
  const home = segments.find(
    ({ offset, size }) => section.offset >= offset && section.offset + section.size <= offset + size,
  );
  return home ? { ...section, address: home.address + section.offset - home.offset } : section;
}

function isForEsp(bytes: Uint8Array): boolean {
  const machine = bytes[5] === 1 ? bytes[18] + bytes[19] * 256 : undefined;
  if (machine === EM_RISCV) return ESP_SECTIONS.some((name) => indexOfText(bytes, name) >= 0);
  return machine === EM_XTENSA;
}

/**
 * Takes sections at their load addresses, as objcopy does. A whole segment is used only in a file with no
 * sections, because it may also hold the ELF header and padding, which must not reach the chip.
 */
export function parseElf(bytes: Uint8Array): Contents {
  const { segments, sections } = readHeaders(bytes);
  const extents =
    sections.length > 0 ? sections.map((section) => atLoadAddress(section, segments)) : segments;
  for (const { address, offset, size } of extents) {
    need(bytes, offset + size);
    if (!Number.isSafeInteger(address + size)) refuse('bad-record', 'A load address is too high to use.');
  }
  checkSize(
    'The data comes to',
    extents.reduce((sum, { size }) => sum + size, 0),
  );
  const builder = new ImageBuilder();
  for (const { address, offset, size } of extents)
    builder.add(address, bytes.subarray(offset, offset + size), 0);
  const image = builder.build(({ address }) =>
    refuse('overlap', `Two parts of the ELF file overlap and disagree at ${formatAddress(address)}.`),
  );
  return { ...oneImage(image), warnings: isForEsp(bytes) ? [ESP_WARNING] : [] };
}
