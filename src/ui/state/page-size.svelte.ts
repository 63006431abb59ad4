import type { ChipInfo } from '../../jobs/index.ts';
import { backups } from './backups.svelte.ts';
import { chip } from './chip.svelte.ts';
import { engine } from './engine.ts';
import { job } from './job.svelte.ts';

interface Switch {
  from: ChipInfo;
  pageSize: number;
  backupId: string;
  needsPowerCycle: boolean;
}

/** A page-size switch from its backup to the offer to write that back. It outlasts an unplug, which may be the power cycle. */
class PageSizeSwitch {
  current = $state.raw<Switch>();

  /** The same chip has been identified in its new mode. */
  get arrived(): boolean {
    const { from, pageSize } = this.current ?? {};
    const { info } = chip;
    return (
      info !== undefined &&
      info.pageSize === pageSize &&
      info.part === from?.part &&
      info.factoryId === from.factoryId
    );
  }

  async start(pageSize: number, typedName?: string): Promise<void> {
    const from = chip.info;
    if (!from) return;
    this.current = undefined;
    await job.report(`Switching to ${pageSize}-byte pages`, async () => {
      this.current = { from, pageSize, ...(await engine.switchPageSize(pageSize, typedName)) };
      return undefined;
    });
    await backups.reload();
    // After a failure too: the command may have reached the chip.
    await chip.identify({ keepMessage: true });
  }

  async writeBack({ backupId }: Switch): Promise<void> {
    this.current = undefined;
    await backups.restoreWithLayout(backupId);
  }
}

export const pageSizeSwitch = new PageSizeSwitch();
