import { checkSize } from './error.ts';
import type { Image, Segment } from './image.ts';

/** Two pieces that give one address different values. `origins` are in the order they were added. */
export interface Conflict {
  address: number;
  origins: [number, number];
}

/** Gathers pieces in any order into an image. One pool holds them all, since a HEX file has millions. */
export class ImageBuilder {
  #pool = new Uint8Array(256);
  #addresses: number[] = [];
  #origins: number[] = [];
  /** Where each piece starts in the pool, and where the next one will. */
  #starts: number[] = [0];

  /** `origin` is whatever names the piece in an error: a line, a block, a file. */
  add(address: number, data: Uint8Array, origin: number): void {
    if (data.length === 0) return;
    const start = this.#starts[this.#addresses.length];
    const end = start + data.length;
    if (end > this.#pool.length) {
      checkSize('The data comes to', end);
      const grown = new Uint8Array(Math.max(end, this.#pool.length * 2));
      grown.set(this.#pool);
      this.#pool = grown;
    }
    this.#pool.set(data, start);
    this.#addresses.push(address);
    this.#origins.push(origin);
    this.#starts.push(end);
  }

  /** Joins pieces that touch. They may overlap where they agree. */
  build(onConflict: (conflict: Conflict) => never): Image {
    const order = this.#addresses.map((_, piece) => piece);
    order.sort((a, b) => this.#addresses[a] - this.#addresses[b]);
    const segments: Segment[] = [];
    for (let first = 0, next = 0; first < order.length; first = next) {
      let end = this.#addresses[order[first]];
      while (next < order.length && this.#addresses[order[next]] <= end) {
        end = Math.max(end, this.#endOf(order[next++]));
      }
      segments.push(this.#join(order.slice(first, next), end, onConflict));
    }
    return segments;
  }

  #endOf(piece: number): number {
    return this.#addresses[piece] + this.#starts[piece + 1] - this.#starts[piece];
  }

  #join(pieces: number[], end: number, onConflict: (conflict: Conflict) => never): Segment {
    const address = this.#addresses[pieces[0]];
    const data = new Uint8Array(end - address);
    let filledBytes = 0;
    let furthest = pieces[0];
    for (const piece of pieces) {
      const bytes = this.#pool.subarray(this.#starts[piece], this.#starts[piece + 1]);
      const at = this.#addresses[piece] - address;
      for (let index = 0; index < Math.min(bytes.length, filledBytes - at); index++) {
        if (bytes[index] === data[at + index]) continue;
        const [earlier, later] = [Math.min(piece, furthest), Math.max(piece, furthest)];
        onConflict({
          address: address + at + index,
          origins: [this.#origins[earlier], this.#origins[later]],
        });
      }
      data.set(bytes, at);
      if (at + bytes.length > filledBytes) [filledBytes, furthest] = [at + bytes.length, piece];
    }
    return { address, data };
  }
}
