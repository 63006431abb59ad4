import type { Machine } from './machine.ts';
import { hookRegisters } from './registers.ts';

const SPI = { address: 0x4003_c000, data: 0x08, dmaControl: 0x24, bothRequests: 0b11 };
const DMA = { address: 0x5000_0000, trigger: 0x430, requestCounters: [0x800, 0x840] };

/**
 * rp2040js takes SPI0's DMA requests for levels. On silicon the SPI block holds a request until it is served or
 * disabled, and each channel counts requests. This assumes the worst that the datasheet allows, which is that idle
 * channels count too, and fails a transfer that starts with requests left from bytes that the core moved itself.
 */
export function checkDmaRequests({ mcu }: Machine): void {
  let isEnabled = false;
  let isHeld = false;
  const staleCounters = new Set<number>();

  hookRegisters(mcu, SPI.address, {
    write: (offset, value) => {
      if (offset === SPI.dmaControl) {
        isEnabled = value === SPI.bothRequests;
        isHeld &&= value !== 0;
      } else if (offset === SPI.data && isEnabled && !isHeld && !mcu.dma.channels[1].active) {
        isHeld = true;
        for (const counter of DMA.requestCounters) staleCounters.add(counter);
      }
      return false;
    },
  });
  hookRegisters(mcu, DMA.address, {
    write: (offset) => {
      // A request that is still held is counted again.
      if (!isHeld) staleCounters.delete(offset);
      if (offset !== DMA.trigger) return false;
      if (!isEnabled) throw new Error("The firmware started DMA with SPI's requests disabled.");
      if (staleCounters.size > 0) throw new Error('The firmware started DMA with stale SPI requests.');
      return false;
    },
  });
}
