import type { Step } from '../../bridge/steps.ts';
import type { WideAddressing } from '../../chips/nor/part.ts';
import { FaultError } from '../fault.ts';
import { hex, sameBytes } from '../io.ts';
import { OPCODE, frame, query, writeDisable, writeEnable, type Query } from './commands.ts';
import type { NorLink } from './link.ts';
import { check } from './wait.ts';

/** Reads spread over the chip whose answers, unless those places are blank, depend on the address mode. */
const MODE_SAMPLES: Query[] = Array.from({ length: 16 }, (_, index) => ({
  send: Uint8Array.of(OPCODE.readArrayLowFrequency, index * 0x11, index * 0x10, 0, 0),
  receiveBytes: 16,
}));

/** Puts a part above 16 MB into the mode that the driver needs, and back as it was found. */
export class AddressMode {
  /** Kept until it is restored, so that a restart after a fault does not mistake our own mode for it. */
  private found?: { fourByte: boolean; extendedAddress?: number };

  constructor(
    private readonly link: NorLink,
    private readonly facts: WideAddressing,
  ) {}

  async enter(): Promise<void> {
    const { link, facts } = this;
    if (!this.found) {
      const extendedAddress = facts.extendedRegister && (await this.readExtendedAddress());
      if (facts.use !== 'mode') this.found = { fourByte: false, extendedAddress };
      else if (facts.modeFlag)
        this.found = { fourByte: await this.readFlag(facts.modeFlag), extendedAddress };
      else await this.findModeByReading(extendedAddress);
    }
    if (facts.use === 'mode') await link.programmer.run([...this.switchTo(true), ...this.flagShows(true)]);
  }

  async leave(): Promise<void> {
    const { link, facts, found } = this;
    if (!found) return;
    if (facts.use === 'mode' && !found.fourByte) {
      // Where no flag can show that it arrived, it goes twice.
      const confirm = facts.modeFlag ? this.flagShows(false) : this.switchTo(false);
      await link.programmer.run([...this.switchTo(false), ...confirm, link.answersId]);
    }
    if (found.extendedAddress !== undefined) await this.restoreExtendedAddress(found.extendedAddress);
    this.found = undefined;
  }

  /** A brown-out ends 4-byte mode. Where no flag shows that, the mode is simply entered again. */
  presence(): Step[] {
    if (this.facts.use !== 'mode') return [];
    return this.facts.modeFlag ? this.flagShows(true) : this.switchTo(true);
  }

  private switchTo(fourByte: boolean): Step[] {
    const command = frame(fourByte ? OPCODE.enterFourByteMode : OPCODE.exitFourByteMode);
    return this.facts.modeNeedsWriteEnable ? [writeEnable, command, writeDisable] : [command];
  }

  private flagShows(fourByte: boolean): Step[] {
    const flag = this.facts.modeFlag;
    return flag
      ? [check(query(flag.readOpcode).send, { mask: flag.mask, value: fourByte ? flag.mask : 0 })]
      : [];
  }

  private async readFlag({ readOpcode, mask }: NonNullable<WideAddressing['modeFlag']>): Promise<boolean> {
    const [register] = await this.link.readSteady([query(readOpcode)], 'address mode');
    return (register & mask) !== 0;
  }

  /** Compares the same reads as found and in each mode. A blank chip is taken to be in its power-up mode. */
  private async findModeByReading(extendedAddress: number | undefined): Promise<void> {
    const { link } = this;
    const sample = async (fourByte?: boolean): Promise<Uint8Array> => {
      if (fourByte !== undefined) {
        await link.programmer.run([...this.switchTo(fourByte), ...this.switchTo(fourByte)]);
      }
      return link.readSteady(MODE_SAMPLES, 'address mode');
    };
    const asFound = await sample();
    this.found = { fourByte: false, extendedAddress };
    if (!sameBytes(asFound, await sample(true))) return;
    this.found.fourByte = !sameBytes(asFound, await sample(false));
    if (this.found.fourByte || new Set(asFound).size === 1) return;
    this.found = undefined;
    throw new FaultError({ kind: 'unsupported', what: 'addressing above 16 MB', on: link.part.name });
  }

  private async readExtendedAddress(): Promise<number> {
    return (await this.link.readSteady([query(OPCODE.readExtendedAddress)], 'extended address'))[0];
  }

  /** On some parts every 4-byte address overwrites it. */
  private async restoreExtendedAddress(wanted: number): Promise<void> {
    if ((await this.readExtendedAddress()) === wanted) return;
    await this.link.runEnabled([frame(OPCODE.writeExtendedAddress, wanted)]);
    const found = await this.readExtendedAddress();
    if (found === wanted) return;
    const register = 'extended address';
    throw new FaultError({ kind: 'register-mismatch', register, wanted: hex([wanted]), found: hex([found]) });
  }
}
