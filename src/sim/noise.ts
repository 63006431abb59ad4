/** Repeatable rubbish (xorshift32), for everything that a datasheet calls undefined. */
export class Noise {
  private state: number;

  constructor(seed: number) {
    this.state = Math.imul(seed + 1, 0x9e3779b1) || 1;
  }

  byte(): number {
    this.state ^= this.state << 13;
    this.state ^= this.state >>> 17;
    this.state ^= this.state << 5;
    return this.state >>> 24;
  }

  chance(probability: number): boolean {
    return this.byte() * 256 + this.byte() < probability * 65_536;
  }

  fill(bytes: Uint8Array): Uint8Array {
    for (let index = 0; index < bytes.length; index++) bytes[index] = this.byte();
    return bytes;
  }
}
