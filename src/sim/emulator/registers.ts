import type { RP2040 } from 'rp2040js';

export interface RegisterHooks {
  /** A value in place of the one that rp2040js would give. */
  read?: (offset: number) => number | undefined;
  /** True if rp2040js should not see the write. */
  write?: (offset: number, value: number) => boolean;
}

/** Adds to what rp2040js models of the register block at `address`. */
export function hookRegisters(mcu: RP2040, address: number, { read, write }: RegisterHooks): void {
  const block = mcu.findPeripheral(address);
  const [stockRead, stockWrite] = [block.readUint32.bind(block), block.writeUint32.bind(block)];
  if (read) block.readUint32 = (offset) => read(offset) ?? stockRead(offset);
  if (write) {
    block.writeUint32 = (offset, value) => {
      if (!write(offset, value)) stockWrite(offset, value);
    };
  }
}

/** Lets the firmware write and read back registers that rp2040js lacks. */
export function addPlainRegisters(mcu: RP2040, address: number, offsets: number[]): Map<number, number> {
  const values = new Map(offsets.map((offset) => [offset, 0]));
  hookRegisters(mcu, address, {
    read: (offset) => values.get(offset),
    write: (offset, value) => values.has(offset) && Boolean(values.set(offset, value)),
  });
  return values;
}
