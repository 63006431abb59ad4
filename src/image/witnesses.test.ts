import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { missingShared, missingTools, sharedPath, titled } from '../tools/testing/needs.ts';
import { exportImage, flatten, formatRange, imageEnd, imageOf, imageSha256, imageStart } from './index.ts';
import { smallElf } from './testing/elf.ts';
import { listed, load, noise, problemOf } from './testing/files.ts';

const folder = mkdtempSync(path.join(tmpdir(), 'pageflip-formats-'));
afterAll(() => rmSync(folder, { recursive: true }));

const save = (name: string, content: Uint8Array | string) => writeFileSync(path.join(folder, name), content);
const bytesOf = (name: string) => readFileSync(path.join(folder, name));
function run(command: string): void {
  const [tool, ...args] = command.split(' ');
  execFileSync(tool, args, { cwd: folder, stdio: 'pipe' });
}

const DATA = noise(70_000);
save('data.bin', DATA);

test('an ELF file with no sections loads its segments at their load addresses', () => {
  expect(listed(load(smallElf()))).toEqual([[0x1000, '01020304']]);
  expect(problemOf(() => load(smallElf().subarray(0, 86))).code).toBe('cut-short');
});

const noShared = missingShared();
test.skipIf(noShared)(titled("bincopy's files give their known results", noShared), () => {
  const rows = readFileSync(sharedPath('images', 'expected.tsv'), 'utf8').trim().split('\n').slice(1);
  expect(rows.length).toBeGreaterThan(0);
  for (const [name, range, sha256] of rows.map((row) => row.split('\t'))) {
    const image = load(readFileSync(sharedPath('images', name)), name);
    const found = formatRange(imageStart(image), imageEnd(image)).replaceAll('0x', '');
    expect([name, found, imageSha256(image)]).toEqual([name, range, sha256]);
  }
});

const noSrecord = missingTools('srec_cat');
describe.skipIf(noSrecord)(titled('srec_cat', noSrecord), () => {
  test.each([
    ['-intel', 0x8000_2000],
    ['-intel -address-length=3 -execution-start-address=0x100', 0xfff1],
    ['-intel -output_block_size=255 -execution-start-address=0x100', 0xfff1],
    ['-intel -line-termination=cr', 0],
    ['-motorola', 0xfff1],
    ['-motorola -address-length=4 -output_block_size=250 -execution-start-address=0', 0x8000_2000],
    ['-motorola -output_block_size=1', 0],
    ['-ti-txt', 0xfff1],
  ])('writes %s at %i, and we read it', (options, address) => {
    run(`srec_cat data.bin -binary -exclude 100 200 -offset ${address} -o theirs ${options}`);
    const wanted = [
      ...imageOf(DATA.subarray(0, 100), address),
      ...imageOf(DATA.subarray(200), address + 200),
    ];
    expect(listed(load(bytesOf('theirs')))).toEqual(listed(wanted));
  });

  test.each([
    ['intel-hex', '-intel', 0x8000_fff1],
    ['s-record', '-motorola', 0x8000_fff1],
    ['s-record', '-motorola', 0],
  ] as const)('reads the %s that we write (%s at %i)', (format, option, address) => {
    save('ours', exportImage(imageOf(DATA, address), format));
    run(`srec_cat ours ${option} -offset -${address} -o back.bin -binary`);
    expect(bytesOf('back.bin').equals(DATA)).toBe(true);
  });
});

const noBinutils = missingTools('objcopy', 'arm-none-eabi-objcopy', 'arm-none-eabi-as', 'arm-none-eabi-ld');
describe.skipIf(noBinutils)(titled('objcopy', noBinutils), () => {
  test.each([
    ['ihex', 0xfff1],
    ['ihex', 0xf_fff1],
    ['ihex', 0x8000_2000],
    ['srec', 0xfff1],
    ['elf32-little', 0x100],
    ['elf32-big', 0x100],
    ['elf64-little', 0x1_0000_0000],
    ['elf64-big', 0x100],
  ])('writes %s at %i, and we read it', (format, address) => {
    run(`objcopy -I binary -O ${format} --change-addresses ${address} data.bin theirs`);
    expect(listed(load(bytesOf('theirs')))).toEqual(listed(imageOf(DATA, address)));
  });

  test.each([
    ['intel-hex', 'ihex'],
    ['s-record', 'srec'],
  ] as const)('reads the %s that we write', (format, name) => {
    save('ours', exportImage(imageOf(DATA, 0xfff1), format));
    run(`arm-none-eabi-objcopy -I ${name} -O binary ours back.bin`);
    expect(bytesOf('back.bin').equals(DATA)).toBe(true);
  });

  test.each(['-EL', '-EB'])(
    'a linked program loads as objcopy has it, without its headers or .bss (%s)',
    (endian) => {
      save('a.s', '.text\n.word 0x11223344, value\n.data\nvalue: .word 0x55667788\n.bss\n.space 64\n');
      const sections =
        '.text 0x80002100 : { *(.text) } .data 0x20000000 : AT(0x80002200) { *(.data) } .bss : { *(.bss) }';
      save('a.ld', `SECTIONS { . = 0x80002000 + SIZEOF_HEADERS; ${sections} }`);
      run(`arm-none-eabi-as ${endian} a.s -o a.o`);
      run(`arm-none-eabi-ld ${endian} -T a.ld a.o -o a.elf`);
      run('arm-none-eabi-objcopy -O binary --gap-fill 0xff a.elf a.bin');
      const image = load(bytesOf('a.elf'));
      expect(image.map(({ address }) => address)).toEqual([0x8000_2100, 0x8000_2200]);
      expect(Buffer.from(flatten(image, imageStart(image), imageEnd(image)))).toEqual(bytesOf('a.bin'));
      expect(problemOf(() => load(bytesOf('a.o'))).message).toMatch(/Link it first/);
    },
  );
});
