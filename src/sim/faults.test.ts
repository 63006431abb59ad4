import { expect, test } from 'vitest';
import { Bench, blank, bytes, Host, pattern } from './at45/testing/bench.ts';
import { createLoopback, FaultyWire } from './faults.ts';

const ID = bytes('1F 23 00');

function wired() {
  const bench = new Bench('AT45DB021D');
  const wire = new FaultyWire(bench.chip);
  return { bench, wire, host: new Host(wire) };
}

test('sound wiring changes nothing, and reports each frame', () => {
  const { bench, wire, host } = wired();
  const frames: number[][] = [];
  wire.onFrame = (...frame) => frames.push(frame);
  host.run('82 000200', pattern(264));
  expect(host.send('03 000200', 264)).toEqual(pattern(264));
  expect(frames).toEqual([
    [0x82, 268],
    [0xd7, 2],
    [0x03, 268],
  ]);
  expect(bench.broken()).toEqual([]);
});

test('an empty socket reads FFh, and a loopback what was sent', () => {
  expect(new Host(new FaultyWire()).send('9F', 3)).toEqual(blank(3));
  const miso = new Uint8Array(3);
  createLoopback().shiftMany(ID, miso, 0, 1e6);
  expect([miso, createLoopback().shift(0x5a, 0, 1e6)]).toEqual([ID, 0x5a]);
});

test.each([
  ['opcode makes it a program', 0, [0, 1]],
  ['address sends it to the next page', 2, [0, 1, 3]],
])('a flip in an erase’s %s', (_, byte, erased) => {
  const { bench, wire, host } = wired();
  bench.fill(0, 4);
  wire.inject({ kind: 'flip', line: 'mosi', bit: 1 }, { opcodes: [0x81], frame: 1, byte });
  for (const address of ['000000', '000400', '000200']) host.run(`81 ${address}`);
  expect(bench.blankPages(4)).toEqual(erased);
});

test('compare cannot see a byte that was damaged on its way into the buffer', () => {
  const { bench, wire, host } = wired();
  wire.inject({ kind: 'flip', line: 'mosi', bit: 7 }, { byte: 104 });
  host.status();
  host.run('82 000000', new Uint8Array(264));
  host.run('60 000000');
  expect([bench.page(0)[100], host.status() & 0x40]).toEqual([0x80, 0]);
});

test('a flip on MISO happens once', () => {
  const { wire, host } = wired();
  wire.inject({ kind: 'flip', line: 'miso', bit: 0 }, { byte: 2 });
  expect([host.send('9F', 3), host.send('9F', 3)]).toEqual([bytes('1F 22 00'), ID]);
});

test('errors appear only above the limit', () => {
  const { wire, host } = wired();
  wire.inject({ kind: 'clock-limit', maxHz: host.clockHz });
  expect(host.send('03 000000', 1000)).toEqual(blank(1000));
  host.clockHz++;
  expect(host.send('03 000000', 1000)).not.toEqual(blank(1000));
});

test.each([
  ['high', '1F FF FF'],
  ['low', '1F 00 00'],
] as const)('with the clip off MISO sticks %s until it is mended', (miso, answer) => {
  const { wire, host } = wired();
  wire.inject({ kind: 'clip-off', miso }, { byte: 2 });
  expect(host.send('9F', 3)).toEqual(bytes(answer));
  host.wait(1e9);
  expect(host.send('9F', 2)).toEqual(bytes(answer).slice(1));
  wire.clear();
  expect(host.send('9F', 3)).toEqual(ID);
});

test('a clip that lands in mid-frame makes a command of the data', () => {
  const { bench, wire, host } = wired();
  bench.fill(0);
  wire.inject({ kind: 'clip-off', miso: 'high', forNs: 800 }, { byte: 4 });
  host.run('84 000000 00 81000000');
  expect(bench.blankPages(1)).toEqual([0]);
});

test('a brown-out tears the page in hand and ends enforcement, and the chip comes back', () => {
  const { bench, wire, host } = wired();
  host.send('3D2A7FA9');
  wire.inject({ kind: 'brown-out' }, { opcodes: [0xd7] });
  host.send('81 000000');
  expect(host.status()).toBe(0xff);
  host.wait(5000);
  expect([host.status(), bench.blankPages(1)]).toEqual([0x94, []]);
});

test('a swapped chip answers in its place, and feels the pins', () => {
  const { wire, host } = wired();
  host.pin('wp', false);
  wire.inject({ kind: 'swap', chip: new Bench('AT45DB321D').chip });
  expect(host.status()).toBe(0xb6);
});

test('WP can go low, a cell wear out and the chip stay busy', () => {
  const { bench, wire, host } = wired();
  wire.inject({ kind: 'wp-low' }).inject({ kind: 'stays-busy' });
  wire.inject({ kind: 'worn-cell', offset: 0, mask: 0x0f, stuckAt: 0 });
  host.run('81 000000');
  expect(host.status()).toBe(0x16);
  wire.clear();
  expect([host.status(), bench.page(0)[0]]).toEqual([0x94, 0xf0]);
});

test.each([true, false])(
  'the board processor fights unless held in reset (wire fitted: %s)',
  (resetWired) => {
    const { wire, host } = wired();
    wire.inject({ kind: 'board-processor', rate: 1, resetWired });
    expect(host.send('9F', 3)).not.toEqual(ID);
    host.pin('target-reset', false);
    expect(host.send('9F', 3).join() === ID.join()).toBe(resetWired);
  },
);
