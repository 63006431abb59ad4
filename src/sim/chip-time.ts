// A chip's own clock. A chip that is moved onto other wires meets a clock that starts again from zero.
const NEW_PROGRAMMER_GAP_NS = 1_000_000;

export class ChipTime {
  private epochNs = 0;
  private lastNs = 0;

  /** A step back of up to `roundingNs` is no new programmer. */
  constructor(private readonly roundingNs: number) {}

  at(hostNs: number): number {
    if (hostNs + this.roundingNs < this.lastNs) this.epochNs += this.lastNs - hostNs + NEW_PROGRAMMER_GAP_NS;
    this.lastNs = hostNs;
    return hostNs + this.epochNs;
  }
}
