// The package in a browser. node.ts is the same for Node.
import { BrowserJournal } from './backups/journal.ts';
import { badRequest } from './drivers/fault.ts';
import type { Programmer } from './library/api.ts';
import { explained } from './library/explain.ts';
import { publicProgrammer } from './library/programmer.ts';
import { openSimulated, SIMULATED_PREFIX, simulatedPart } from './library/simulated.ts';
import { openWebSerial } from './transport/web-serial.ts';
import { openWebUsb } from './transport/web-usb.ts';

export * from './library/api.ts';

/**
 * Opens a `SerialPort` from Web Serial, a `USBDevice` from WebUSB, or `sim:PART`. Neither must be open already.
 * Writes keep their journal in IndexedDB.
 */
export function openProgrammer(
  port: { getInfo(): unknown } | { claimInterface(interfaceNumber: number): unknown } | `sim:${string}`,
): Promise<Programmer> {
  return explained(async () => {
    if (typeof port === 'string' && port.startsWith(SIMULATED_PREFIX)) {
      return publicProgrammer((await openSimulated(simulatedPart(port))).pipe);
    }
    if (typeof port !== 'object' || port === null)
      throw badRequest('Give a SerialPort, a USBDevice or sim:PART.');
    const pipe = await ('claimInterface' in port
      ? openWebUsb(port as USBDevice)
      : openWebSerial(port as SerialPort));
    return publicProgrammer(pipe, new BrowserJournal());
  });
}
