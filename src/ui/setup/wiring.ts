// Which pin of each programmer goes to which leg of each family.
export type Line = 'sck' | 'mosi' | 'miso' | 'cs' | 'wp' | 'reset' | 'board-reset' | 'power' | 'ground';

/** A programmer's name for the pin of each line. Where it has no WP or RESET line, that leg goes to the supply. */
export type PinNames = Record<Exclude<Line, 'wp' | 'reset' | 'board-reset'>, string> & {
  wp?: string;
  reset?: string;
};

export interface Wire {
  line: Line;
  /** The chip's name for its leg. */
  signal: string;
  /** The programmer's name for its pin. */
  pin: string;
}

const SIGNALS = { sck: 'SCK', mosi: 'SI', miso: 'SO', cs: '/CS', wp: '/WP', power: 'VCC', ground: 'GND' };

/** SOIC-8, pins 1 to 8. */
export const PINOUTS = {
  at45: {
    title: 'AT45 DataFlash',
    marking: 'AT45',
    reset: '/RESET',
    legs: ['mosi', 'sck', 'reset', 'cs', 'wp', 'power', 'ground', 'miso'],
  },
  nor: {
    title: '25-series NOR',
    marking: '25xx',
    reset: '/HOLD',
    legs: ['cs', 'miso', 'wp', 'ground', 'mosi', 'sck', 'reset', 'power'],
  },
} as const;

export function wiresOf(family: keyof typeof PINOUTS, names: PinNames): Wire[] {
  const { legs, reset } = PINOUTS[family];
  return legs.map((line) => ({
    line: names[line] ? line : 'power',
    signal: line === 'reset' ? reset : SIGNALS[line],
    pin: names[line] ?? names.power,
  }));
}

/** The lines that work without their wire. */
export function isOptional(line: Line): boolean {
  return line === 'wp' || line === 'reset' || line === 'board-reset';
}

const SUPPLY = { power: '3V3', ground: 'GND' };
const PICO_PINS = {
  sck: 'GP2',
  mosi: 'GP3',
  miso: 'GP4',
  cs: 'GP5',
  wp: 'GP20',
  reset: 'GP21',
  ...SUPPLY,
};

/** With each pin's number on the board. */
export const PICO_WIRES: readonly (Wire & { header: number })[] = [
  ...(
    [
      ['sck', 4],
      ['mosi', 5],
      ['miso', 6],
      ['cs', 7],
      ['wp', 26],
      ['power', 36],
      ['ground', 3],
    ] as const
  ).map(([line, header]) => ({ line, header, signal: SIGNALS[line], pin: PICO_PINS[line] })),
  { line: 'reset', header: 27, signal: '/RESET, /HOLD', pin: PICO_PINS.reset },
  { line: 'board-reset', header: 29, signal: 'board reset', pin: 'GP22' },
];

export interface Guide {
  name: string;
  /** Its entry in the list of USB programmers. The Pico has none. */
  usbKind?: string;
  /** What to do before wiring it. */
  prepare?: string;
  /** None where the flash is on the programmer's own board. */
  pins?: PinNames;
}

export const GUIDES: readonly Guide[] = [
  { name: 'Raspberry Pi Pico', pins: PICO_PINS },
  {
    name: 'CH341A',
    usbKind: 'ch341a',
    prepare:
      'Put its jumper in the programmer position, usually 1-2. A 25-series chip can go in the half of the socket that is marked 25. For an AT45, use wires from the pin header, and never its 5 V pin.',
    pins: { sck: 'CLK', mosi: 'MOSI', miso: 'MISO', cs: 'CS', ...SUPPLY },
  },
  {
    name: 'CH347T or CH347F',
    usbKind: 'ch347',
    prepare:
      'Set a CH347T’s switches to mode 1 (UART, SPI and I2C). A CH347F has no modes: set its I/O voltage to 3.3 V.',
    pins: { sck: 'SCK', mosi: 'MOSI', miso: 'MISO', cs: 'CS0', ...SUPPLY },
  },
  {
    name: 'FT232H, FT2232H or FT4232H',
    usbKind: 'ft232h',
    prepare:
      'Use channel A, whose pins some boards mark D0 to D3. If the board has an I2C switch, turn it off. Take the supply from a 3.3 V pin, never from 5 V.',
    pins: { sck: 'AD0', mosi: 'AD1', miso: 'AD2', cs: 'AD3', ...SUPPLY },
  },
  {
    name: 'Tigard',
    usbKind: 'tigard',
    prepare:
      'Set its mode switch to SPI/JTAG and its voltage switch to the chip’s supply, and use the SPI header.',
    pins: { sck: 'SCK', mosi: 'COPI', miso: 'CIPO', cs: 'CS', power: 'VTGT', ground: 'GND' },
  },
  {
    name: 'iCEstick or iCEBreaker',
    usbKind: 'icestick',
    prepare:
      'The flash is on the board, so there is nothing to wire. The FPGA is held in reset for each job, and boots after it.',
  },
];
