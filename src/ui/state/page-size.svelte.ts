import type { Identified } from '../worker/session.ts';
import { backups } from './backups.svelte.ts';
import { chip } from './chip.svelte.ts';
import { engine } from './engine.ts';
import { job } from './job.svelte.ts';

interface Switch {
  from: Identified;
  pageSize: number;
  backupId: string;
  needsPowerCycle: boolean;
}

/** A page-size switch from its backup to the offer to write that back. It outlasts an unplug, which may be the power cycle. */
class PageSizeSwitch {
  private latest = $state.raw<Switch>();

  /** Absent beside any other chip. A simulated one is gone once it is disconnected. */
  get current(): Switch | undefined {
    const from = this.latest?.from;
    const { info } = chip;
    const applies = info
      ? info.part === from?.part && info.factoryId === from.factoryId && info.simulated === from.simulated
      : !from?.simulated;
    return applies ? this.latest : undefined;
  }

  /** The same chip has been identified in its new mode. */
  get arrived(): boolean {
    return this.current !== undefined && this.current.pageSize === chip.info?.pageSize;
  }

  dismiss(): void {
    this.latest = undefined;
  }

  async start(pageSize: number, typedName?: string): Promise<void> {
    const from = chip.info;
    if (!from) return;
    this.dismiss();
    await job.report(`Switching to ${pageSize}-byte pages`, async () => {
      this.latest = { from, pageSize, ...(await engine.switchPageSize(pageSize, typedName)) };
      return undefined;
    });
    await backups.reload();
    // After a failure too: the command may have reached the chip.
    await chip.identify({ keepMessage: true });
  }

  async writeBack({ backupId }: Switch): Promise<void> {
    this.dismiss();
    await backups.restoreWithLayout(backupId);
  }
}

export const pageSizeSwitch = new PageSizeSwitch();
