import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { exportImage, imageOf, openImageFile } from './index.ts';
import { smallElf } from './testing/elf.ts';
import { ascii, HEX_END, hexLine, listed, noise } from './testing/files.ts';
import { hexOf, outcomeOf } from './testing/opening.ts';
import {
  altera,
  aptioCapsule,
  dfuSe,
  gowinFs,
  insyde,
  join,
  mirrored,
  xilinxBit,
} from './testing/vendor-files.ts';

const DATA = noise(1024);
const CHIP = { pageSize: 256, pageCount: 4 };
const LARGER = { pageSize: 256, pageCount: 1024 };
const AT45 = { pageSize: 264, pageCount: 1024, otherPageSize: 256 };
const blanks = (length: number) => new Uint8Array(length).fill(0xff);

const WRAPPED = [
  ['top.bit', xilinxBit(DATA), /design top\.ncd, part 6slx9tqg144, built 2024\/05\/06 07:08:09/],
  ['top.jic', altera('JIC', DATA), /reversed its bits/],
  ['top.pof', altera('POF', DATA), /EPCS16/],
  ['app.dfu', dfuSe([[0, DATA]]), /1 element/],
  ['BIOS.CAP', aptioCapsule(DATA), /body from 0x0800/],
  ['other.CAP', aptioCapsule(DATA, 0x1000), /body from 0x1000/],
  ['bios.fd', insyde(DATA), /BIOS image/],
] as const;

describe.each(WRAPPED)('%s', (name, file, note) => {
  test('gives the image inside, under any name, and says so', async () => {
    for (const called of [name, 'download']) {
      const { hex, taken } = await outcomeOf(called, file, {}, CHIP);
      expect(hex).toBe(hexOf(DATA));
      expect(taken?.notes.join(' ')).toMatch(note);
    }
  });

  test('named .bin, it is taken as it is, with a warning that offers to unwrap it', async () => {
    const { hex, warnings } = await outcomeOf('file.bin', file);
    expect(hex).toBe(hexOf(file));
    expect((await outcomeOf('file.bin', file, warnings?.[0].fixes?.[0].answer)).hex).toBe(hexOf(DATA));
  });

  test('cut anywhere before the end of its image, it gives no image', async () => {
    // Before its mark, an Insyde file is any program.
    const [first, last] = name.endsWith('.fd') ? [218, file.length - 31] : [3, file.length - 1];
    for (let length = first; length <= last; length += length < 400 ? 1 : 7)
      expect((await outcomeOf(name, file.subarray(0, length))).image, `${length} bytes`).toBeUndefined();
  });

  test('damaged, it gives an image, a question or a named error', async () => {
    const edits = fc.array(fc.tuple(fc.oneof(fc.nat(320), fc.nat()), fc.nat(255)), {
      minLength: 1,
      maxLength: 4,
    });
    let refused = 0;
    await fc.assert(
      fc.asyncProperty(edits, async (changes) => {
        const damaged = file.slice();
        for (const [at, byte] of changes) damaged[at % file.length] = byte;
        const { refusal, question, hex } = await outcomeOf(name, damaged);
        if (refusal ?? question) refused++;
        // Only DfuSe has a checksum over all of itself.
        if (name.endsWith('.dfu') && hex) expect(hex).toBe(hexOf(DATA));
      }),
      { seed: 3, numRuns: 500 },
    );
    expect(refused).toBeGreaterThan(0);
  });
});

test('a Gowin file is eight characters a byte, and a stray one is named with its line', async () => {
  const { file, image } = gowinFs(Uint8Array.of(1, 0x80, 0x55));
  expect((await outcomeOf('top.fs', file)).hex).toBe(hexOf(image));
  expect((await outcomeOf('top.fs', file.with(-3, 0x32))).refusal).toMatchObject({
    code: 'bad-record',
    line: 5,
  });
  expect((await outcomeOf('top.fs', file.subarray(0, -3))).refusal).toMatchObject({
    code: 'cut-short',
    line: 5,
  });
});

test('a DfuSe file with two targets asks which', async () => {
  const file = dfuSe([[0, DATA]], [[16, noise(8, 2)]]);
  expect((await outcomeOf('a.dfu', file)).question?.choices).toHaveLength(2);
  expect(listed((await outcomeOf('a.dfu', file, { pick: 2 })).image!)).toEqual([[16, hexOf(noise(8, 2))]]);
});

test.each([aptioCapsule(DATA), insyde(DATA)])(
  'a BIOS body that is not a whole chip needs an offset',
  async (file) => {
    expect((await outcomeOf('bios', file, {}, LARGER)).question?.kind).toBe('bios-body');
    expect((await outcomeOf('bios', file, { offset: 4096 }, LARGER)).taken).toMatchObject({
      start: 4096,
      end: 5120,
    });
  },
);

test("ESP-IDF's list takes each file at its offset, and names one that is missing", async () => {
  const list = ascii(JSON.stringify({ flash_files: { '0x10': 'b/app.bin', '0x0': 'boot.bin' } }));
  const files: Record<string, Uint8Array> = { 'b/app.bin': Uint8Array.of(2), 'boot.bin': Uint8Array.of(1) };
  const opening = () =>
    openImageFile('flasher_args.json', list, { readBeside: (path) => Promise.resolve(files[path]) });
  expect(listed((await opening()).candidates[0].image)).toEqual([
    [0, '01'],
    [16, '02'],
  ]);
  delete files['boot.bin'];
  await expect(opening()).rejects.toThrow(/boot\.bin, which could not be found/);
});

describe('bytes that look wrong for flash', () => {
  const xilinx = join(blanks(16), [0xaa, 0x99, 0x55, 0x66], noise(44));
  const lattice = join(ascii('\xff\0Part'.slice(1)), blanks(300), [0xbd, 0xb3], noise(40));
  const rbf = join(blanks(32), [0x56], noise(31));
  const asHex = (data: Uint8Array) => exportImage(imageOf(data), 'intel-hex');

  test.each([
    ['top.rbf', mirrored(rbf), rbf],
    ['top.mcs', asHex(mirrored(lattice)), lattice],
    ['top.mcs', asHex(mirrored(xilinx)), xilinx],
    ['top.bin', new Uint8Array(Buffer.from(xilinx).swap16()), xilinx],
    ['top.bin', new Uint8Array(Buffer.from(xilinx).swap32()), xilinx],
  ])('%s is offered the order that a flash must hold', async (name, file, right) => {
    const { warnings } = await outcomeOf(name, file);
    const fixed = await outcomeOf(name, file, warnings?.[0].fixes?.[0].answer);
    expect([fixed.hex, fixed.warnings]).toEqual([hexOf(right), []]);
  });

  test.each([
    ['\n<!DOCTYPE html>\n<html>', /web page/],
    ['version https://git-lfs.github.com/spec/v1\noid sha256:12\n', /Git LFS/],
  ])('%j is a warning as .bin, and refused under another name', async (text, cause) => {
    expect((await outcomeOf('a.bin', ascii(text))).warnings?.[0].message).toMatch(cause);
    expect((await outcomeOf('a.hex', ascii(text))).refusal?.message).toMatch(cause);
  });

  test('an ELF for Xtensa says that it needs esptool', async () => {
    expect((await outcomeOf('a.elf', smallElf().with(18, 94).with(19, 0))).warnings?.[0].message).toMatch(
      /elf2image/,
    );
  });

  test('the dump of a smaller AT45 in the other mode is offered padding', async () => {
    const { warnings } = await outcomeOf('a.bin', noise(512 * 256), {}, AT45);
    expect(warnings?.[0].fixes?.[0].answer).toEqual({ layout: 'padded' });
  });

  test.each([
    ['a.sof', join('SOF\0', noise(40)), /\.sof/],
    ['fuses', ascii('\x02Design*\nQF2194*\nL0 0101*\n\x030000'), /JEDEC/],
  ])('%s is refused by name', async (name, file, cause) => {
    expect((await outcomeOf(name, file)).refusal?.message).toMatch(cause);
  });

  test('addresses that count words are a question', async () => {
    const file = ascii(
      [hexLine(0, 0, [1, 2]), hexLine(0, 1, [3, 4]), hexLine(0, 2, [5, 6]), HEX_END].join('\n'),
    );
    const { question } = await outcomeOf('a.hex', file);
    expect((await outcomeOf('a.hex', file, question?.choices[0].answer)).hex).toBe('010203040506');
  });
});

describe('a file that is too big', () => {
  test.each([
    [join(DATA, DATA), /halves are equal/],
    [join(DATA, DATA, DATA, DATA), /4 equal copies/],
    [join(DATA, blanks(77)), /excess of 77 bytes is blank/],
  ])('is offered the part that fits where the rest adds nothing', async (file, why) => {
    const { question } = await outcomeOf('a.bin', file, {}, CHIP);
    expect(question?.message).toMatch(why);
    expect((await outcomeOf('a.bin', file, question?.choices[0].answer, CHIP)).hex).toBe(hexOf(DATA));
  });

  test('is refused where the rest holds data', async () => {
    expect((await outcomeOf('a.bin', join(DATA, [1]), {}, CHIP)).refusal?.code).toBe('does-not-fit');
  });
});

test.each(['a.gz', 'a.bin.gz', 'a.zip'])('a raw dump that 0.1.0 saved as %s goes back', async (name) => {
  const dump = new Uint8Array(256 * 512).map((_, index) => index * 7);
  const outcome = await outcomeOf(name, dump, {}, { pageSize: 256, pageCount: 512 });
  expect(outcome.hex === hexOf(dump)).toBe(true);
});

test('a whole dump under a raw name goes back byte for byte, whatever it starts with', async () => {
  const starts = [
    ...WRAPPED.map(([, file]) => file),
    smallElf(),
    exportImage(imageOf(DATA), 'intel-hex'),
    ...['\x1f\x8b\x08', 'PK\x03\x04', '\xfd7zXZ\0', 'SOF\0', '<html>', 'boot ok\n', '00 11 22\n'].map(
      (text) => join(text),
    ),
  ];
  const chip = { pageSize: 256, pageCount: 512 };
  await fc.assert(
    fc.asyncProperty(
      fc.oneof(fc.constantFrom(...starts), fc.uint8Array()),
      fc.constantFrom(0, 0x20, 0x41, 0xff),
      fc.constantFrom('a.bin', 'a.rom', 'a.IMG', 'a.raw', 'a.dump', 'backup', 'a.dat'),
      async (start, fill, name) => {
        const dump = new Uint8Array(256 * 512).fill(fill);
        dump.set(start);
        return (await outcomeOf(name, dump, {}, chip)).hex === hexOf(dump);
      },
    ),
    { seed: 5, numRuns: 300 },
  );
});
