import type { Programmer } from '../../bridge/programmer.ts';
import { sizeOf } from '../../chips/geometry.ts';
import { asRelative, fitsSfdp, hasId } from '../../chips/nor/match.ts';
import { MB, NOR_PAGE_BYTES, type NorPart } from '../../chips/nor/part.ts';
import { NOR_PARTS } from '../../chips/nor/parts.ts';
import { decodeSfdp, type Sfdp } from '../../chips/nor/sfdp.ts';
import { BUSY, WORD_MODE, WRITE_ENABLED } from '../../chips/nor/status.ts';
import { MAX_NOR_BYTES, isPossibleSize, partByHand, partFromSfdp } from '../../chips/nor/unlisted.ts';
import { FaultError, badRequest, isFault } from '../fault.ts';
import { askSteady, hex } from '../io.ts';
import { readSfdp, readStatus, writeDisable } from './commands.ts';
import { NorDriver } from './driver.ts';
import { IdLink } from './link.ts';
import { LONGEST_OPERATION_US, UNDRIVEN, waitOutBusy } from './wait.ts';

export interface NorSearch {
  /** The user's choice, taken unless the chip contradicts it. */
  part?: NorPart;
  parts?: readonly NorPart[];
  /** Lets an unknown chip be read. */
  sizeBytes?: number;
}

function readTables(link: IdLink): Promise<Sfdp | undefined> {
  const step = link.programmer.info.maxReceiveBytes;
  return decodeSfdp((offset, length) => {
    const queries = Array.from({ length: Math.ceil(length / step) }, (_, index) =>
      readSfdp(offset + index * step, Math.min(step, length - index * step)),
    );
    return link.readSteady(queries, 'SFDP');
  }, link.id[0]);
}

/** Undefined where the chip's id or SFDP contradicts the choice. */
function confirmChoice(chosen: NorPart, id: Uint8Array, sameId: NorPart[], sfdp?: Sfdp): NorPart | undefined {
  if (hasId(chosen, id)) {
    if (fitsSfdp(chosen, sfdp)) return chosen;
    return sameId.some((part) => fitsSfdp(part, sfdp)) ? undefined : asRelative(chosen, sameId, sfdp);
  }
  // An id that no part has: the user says what it is a copy of.
  if (sameId.length > 0 || (sfdp && sfdp.sizeBytes !== sizeOf(chosen))) return undefined;
  const isSameMaker = chosen.ids[0][0] === id[0];
  // Makers differ in their status registers, and on some the read of the second one (35h) enters QPI.
  return asRelative(isSameMaker ? chosen : { ...chosen, protection: { by: 'unknown' } }, [], sfdp);
}

function byHand(id: Uint8Array, sizeBytes: number): NorPart {
  if (isPossibleSize(sizeBytes)) return partByHand(id, sizeBytes);
  throw badRequest(
    `A chip's size is a multiple of ${NOR_PAGE_BYTES} bytes, and at most ${MAX_NOR_BYTES / MB} MB.`,
  );
}

/** Finds the part by its id, then by SFDP, then by the size given. Sends only 9Fh and 5Ah. */
export async function detectNor(
  programmer: Programmer,
  id: Uint8Array,
  { part: chosen, parts = NOR_PARTS, sizeBytes }: NorSearch = {},
): Promise<NorDriver | undefined> {
  const sameId = parts.filter((part) => hasId(part, id));
  const sfdp = await readTables(new IdLink(programmer, id));
  let part: NorPart | undefined;
  if (chosen) {
    part = confirmChoice(chosen, id, sameId, sfdp);
    if (!part) throw new FaultError({ kind: 'wrong-part', chosen: chosen.name, id: hex(id.subarray(0, 3)) });
  }
  part ??= sameId.find((each) => fitsSfdp(each, sfdp));
  part ??= sameId[0] && asRelative(sameId[0], sameId, sfdp);
  part ??= sfdp && partFromSfdp(id, sfdp);
  if (sizeBytes !== undefined) part ??= byHand(id, sizeBytes);
  return part && new NorDriver(programmer, id, part);
}

/**
 * For a chip that gave no id. True if it was a 25-series chip, busy or left in SST word programming, and can now
 * answer.
 */
export async function waitForBusyNor(programmer: Programmer, signal?: AbortSignal): Promise<boolean> {
  const inWords = WORD_MODE | WRITE_ENABLED;
  try {
    const [status] = await askSteady(programmer, readStatus.send, 1, 'status');
    if (status === UNDRIVEN || !(status & BUSY || (status & inWords) === inWords)) return false;
    await waitOutBusy(programmer, LONGEST_OPERATION_US, signal);
  } catch (error) {
    // A floating line, not a chip.
    if (isFault(error, 'unsteady-register', 'chip-lost')) return false;
    throw error;
  }
  await programmer.run([writeDisable]);
  return true;
}
