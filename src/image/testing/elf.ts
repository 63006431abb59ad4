/** A 32-bit ELF with no sections: four bytes that run at 0x20000000 and load at 0x1000, then a .bss. */
export function smallElf(): Uint8Array {
  const header = [0x464c457f, 0x010101, 0, 0, 0x280002, 1, 0, 52, 0, 0, 0x200034, 1, 0];
  const segment = [1, 84, 0x2000_0000, 0x1000, 4, 64, 6, 4];
  return new Uint8Array(Uint32Array.of(...header, ...segment, 0x04030201).buffer);
}
