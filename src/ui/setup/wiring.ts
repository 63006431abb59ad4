export interface Wire {
  /** The chip's name for the pin. */
  signal: string;
  /** The Pico's name for its pin, and that pin's number on the board. */
  gpio: string;
  header: number;
  kind: 'power' | 'ground' | 'data' | 'optional';
}

const SCK: Wire = { signal: 'SCK', gpio: 'GP2', header: 4, kind: 'data' };
const SI: Wire = { signal: 'SI', gpio: 'GP3', header: 5, kind: 'data' };
const SO: Wire = { signal: 'SO', gpio: 'GP4', header: 6, kind: 'data' };
const CS: Wire = { signal: '/CS', gpio: 'GP5', header: 7, kind: 'data' };
const WP: Wire = { signal: '/WP', gpio: 'GP20', header: 26, kind: 'optional' };
const RESET: Wire = { signal: '/RESET', gpio: 'GP21', header: 27, kind: 'optional' };
const HOLD: Wire = { ...RESET, signal: '/HOLD' };
const VCC: Wire = { signal: 'VCC', gpio: '3V3', header: 36, kind: 'power' };
const GND: Wire = { signal: 'GND', gpio: 'GND', header: 3, kind: 'ground' };

/** SOIC-8, pins 1 to 8. */
export const PINOUTS = {
  at45: { title: 'AT45 DataFlash', marking: 'AT45', wires: [SI, SCK, RESET, CS, WP, VCC, GND, SO] },
  nor: { title: '25-series NOR', marking: '25xx', wires: [CS, SO, WP, GND, SI, SCK, HOLD, VCC] },
} as const;

export const PICO_WIRES: readonly Wire[] = [
  SCK,
  SI,
  SO,
  CS,
  WP,
  { ...RESET, signal: '/RESET, /HOLD' },
  { signal: 'board reset', gpio: 'GP22', header: 29, kind: 'optional' },
  VCC,
  GND,
];
