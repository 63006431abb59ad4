import type { ControlAction } from './opcodes.ts';
import type { ChipState } from './state.ts';

const ENTER_SLEEP_NS = 3000;
const LEAVE_DEEP_SLEEP_NS = 35_000;
const LEAVE_ULTRA_DEEP_SLEEP_NS = 250_000;
const RESET_US = 35;

export function runControlCommand(state: ChipState, action: ControlAction): void {
  const { sequencer, nowNs } = state;
  switch (action) {
    case 'sleep':
    case 'sleep-ultra':
      state.sleep = action === 'sleep' ? 'deep' : 'ultra-deep';
      state.deafUntilNs = nowNs + ENTER_SLEEP_NS;
      if (action === 'sleep-ultra') state.loseBuffers();
      return;
    case 'wake':
      if (state.sleep === 'deep') state.deafUntilNs = nowNs + LEAVE_DEEP_SLEEP_NS;
      state.sleep = 'awake';
      return;
    case 'suspend':
      return sequencer.suspend(nowNs);
    case 'resume':
      return sequencer.resume(nowNs);
    case 'reset':
      sequencer.abort();
      return state.start({ kind: 'register' }, { typicalUs: RESET_US, maxUs: RESET_US });
  }
}

/** Any pulse on CS does it, whatever is clocked in meanwhile. */
export function leaveUltraDeepSleep(state: ChipState): void {
  state.sleep = 'awake';
  state.deafUntilNs = state.nowNs + LEAVE_ULTRA_DEEP_SLEEP_NS;
}
