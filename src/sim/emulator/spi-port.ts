import type { Machine } from './machine.ts';
import { hookRegisters } from './registers.ts';
import type { Wiring } from './wiring.ts';

const SRAM_ADDRESS = 0x2000_0000;
const SPI_DATA_ADDRESS = 0x4003_c008;
const DMA = {
  address: 0x5000_0000,
  from: 0,
  to: 4,
  control: 0x10,
  count: 0x804,
  stride: 0x40,
  trigger: 0x430,
};
const CONTROL = { stepsFrom: 1 << 4, stepsTo: 1 << 5, busy: 1 << 24 };
/** Enabled, bytes, not chained, and paced by SPI0's two requests. */
const TX_CONTROL = 1 | (0 << 11) | (16 << 15);
const RX_CONTROL = 1 | (1 << 11) | (17 << 15);
/** Eight bytes wait in the FIFO and one is in the shifter when the sending channel finishes. */
const BYTES_AHEAD = 9;

/** Joins SPI0 to the wires, one byte at a time. */
export function connectSpi({ mcu, clock }: Machine, wiring: Wiring): void {
  let answer = 0;
  const shifted = clock.createAlarm(() => mcu.spi[0].completeTransmit(answer));
  mcu.spi[0].onTransmit = (byte) => {
    answer = wiring.shift(byte);
    shifted.schedule(wiring.byteNs);
  };
}

/**
 * Runs a pair of DMA channels that feed and drain SPI0 as one event, where rp2040js needs three for each byte.
 * The channels finish at the same instants as in rp2040js, which still runs any other use of the DMA.
 */
export function batchSpiDma({ mcu, clock }: Machine, wiring: Wiring): void {
  const { dma, sram } = mcu;
  const isBusy = [false, false];
  let deliver: (() => void) | undefined;
  const finished = isBusy.map((_, channel) =>
    clock.createAlarm(() => {
      isBusy[channel] = false;
      if (channel === 1) deliver?.();
      dma.intRaw |= 1 << channel;
      dma.checkInterrupts();
    }),
  );

  function start(): boolean {
    const [tx, rx] = [0, 1].map((index) => {
      const channel = dma.channels[index];
      const [from, to, control, count] = [DMA.from, DMA.to, DMA.control, DMA.count].map((at) =>
        channel.readUint32(at),
      );
      return { from, to, control, count };
    });
    const isPair =
      (tx.control & ~CONTROL.stepsFrom) === TX_CONTROL &&
      (rx.control & ~CONTROL.stepsTo) === RX_CONTROL &&
      tx.to === SPI_DATA_ADDRESS &&
      rx.from === SPI_DATA_ADDRESS &&
      tx.count === rx.count;
    if (!isPair) return false;
    if (isBusy[1] || !mcu.spi[0].rxFIFO.empty)
      throw new Error('The firmware started DMA while SPI was in use.');

    const [source, target] = [tx.from - SRAM_ADDRESS, rx.to - SRAM_ADDRESS];
    const miso = new Uint8Array(tx.count);
    if (tx.control & CONTROL.stepsFrom) wiring.shiftMany(sram.slice(source, source + tx.count), miso);
    else wiring.shiftMany(sram[source] === 0xff ? undefined : miso.slice().fill(sram[source]), miso);
    deliver = () => sram.set(rx.control & CONTROL.stepsTo ? miso : miso.subarray(-1), target);
    isBusy.fill(true);
    finished[0].schedule(Math.max(0, tx.count - BYTES_AHEAD) * wiring.byteNs);
    finished[1].schedule(tx.count * wiring.byteNs);
    return true;
  }

  hookRegisters(mcu, DMA.address, {
    write: (offset, channels) => offset === DMA.trigger && channels === 0b11 && start(),
    read: (offset) => {
      const channel = (offset - DMA.control) / DMA.stride;
      if (channel !== 0 && channel !== 1) return undefined;
      return isBusy[channel] ? dma.channels[channel].readUint32(DMA.control) | CONTROL.busy : undefined;
    },
  });
}
