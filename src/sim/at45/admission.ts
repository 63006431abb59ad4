import type { Command } from './opcodes.ts';
import type { Operation } from './sequencer.ts';
import type { ChipState, Rule } from './state.ts';

/** Why the chip ignores a command in its present state, or undefined if it takes it. */
export function refusal(state: ChipState, command: Command): Rule | undefined {
  const { sequencer } = state;
  if (state.sleep === 'deep') return command.action === 'wake' ? undefined : 'asleep';
  if (command.action === 'read-status') return undefined;
  if (sequencer.isResuming) return 'too-soon';
  if (sequencer.running) return refusalWhileBusy(state, command, sequencer.running);
  if (sequencer.isSuspended && !sequencer.suspended.every((held) => suitsSuspended(command, held)))
    return 'suspended';
  return changesCells(command) && state.nowNs < state.writableFromNs ? 'too-soon' : undefined;
}

function changesCells({ group, action }: Command): boolean {
  if (group === 'register') return action !== 'enable-protection' && action !== 'disable-protection';
  return group === 'array' && action !== 'transfer' && action !== 'compare';
}

function refusalWhileBusy(
  state: ChipState,
  { action, buffer }: Command,
  running: Operation,
): Rule | undefined {
  if (running.kind === 'register') return 'busy';
  if (action === 'read-id' || action === 'reset') return undefined;
  // A chip erase has no one sector to suspend.
  if (action === 'suspend') return running.kind === 'chip-erase' ? 'busy' : undefined;
  const usesBufferOnly = action === 'write-buffer' || (action === 'read-buffer' && state.part.series !== 'E');
  if (!usesBufferOnly) return 'busy';
  return buffer === running.buffer ? 'busy-buffer' : undefined;
}

function suitsSuspended({ group, action, buffer }: Command, held: Operation): boolean {
  if (group === 'read' || action === 'reset' || action === 'resume' || action === 'suspend') return true;
  if (action === 'write-buffer' || action === 'transfer' || action === 'compare')
    return buffer !== held.buffer;
  return held.kind === 'erase' && (action === 'program' || action === 'program-bytes');
}
