import { onLibraryChange } from '../../backups/changes.ts';
import type { BackupInfo, RestoreCheck, StorageStatus } from '../../backups/index.ts';
import { askToPersist, storageStatus } from '../../backups/space.ts';
import { chipTitle, dateAndTime } from '../format.ts';
import type { ExportOptions } from '../worker/export.ts';
import type { Problem } from '../worker/problem.ts';
import type { HeldDump } from '../worker/store.ts';
import { chip } from './chip.svelte.ts';
import { deliver } from './deliver.ts';
import { draft } from './draft.svelte.ts';
import { engine, settle } from './engine.ts';
import { job } from './job.svelte.ts';
import { messages, type Action } from './messages.svelte.ts';

class Backups {
  all = $state.raw<BackupInfo[]>([]);
  unreadable = $state(0);
  problem = $state.raw<Problem>();
  held = $state.raw<HeldDump[]>([]);
  deleted = $state.raw<BackupInfo[]>([]);
  storage = $state.raw<StorageStatus>();
  restoring = $state.raw<{ info: BackupInfo; check: RestoreCheck }>();

  start(): void {
    // A replug can bring another chip while the dialog is open, and the check was of the one before.
    chip.onIdentified(() => (this.restoring = undefined));
    onLibraryChange(() => void this.reload());
    void this.reload();
  }

  async reload(): Promise<void> {
    this.held = await engine.listHeldDumps();
    const listing = await settle(() => engine.listBackups());
    this.problem = listing.ok ? undefined : listing.problem;
    if (listing.ok) [this.all, this.unreadable] = [listing.value.backups, listing.value.unreadable];
    this.storage = await storageStatus();
  }

  async backUp(): Promise<void> {
    void askToPersist();
    await job.report('Backing up the chip', async () => {
      const { info, saved } = await engine.backUp();
      await this.reload();
      if (!saved) return undefined;
      const action = { label: 'Download a copy', run: () => void this.download(info) };
      return { tone: 'good', title: 'Backup saved and verified.', action };
    });
  }

  async download(
    info: BackupInfo,
    options: ExportOptions | 'with-metadata' = { format: 'binary', strip: false },
  ): Promise<void> {
    deliver(
      await messages.attempt(
        () => engine.exportBackup(info.id, options),
        (problem) => rescue(info, problem),
      ),
    );
  }

  async importFiles(chosen: File[]): Promise<void> {
    void askToPersist();
    const lines: string[] = [];
    let failures = 0;
    for (const file of chosen) {
      const result = await settle(() => engine.importBackup(file));
      if (!result.ok) failures++;
      if (!result.ok) lines.push(`${file.name} was not imported. ${result.problem.message}`);
      else if (result.value.added) lines.push(`Imported ${result.value.info.name}.`);
      else lines.push(`${result.value.info.name} is already in the library.`);
    }
    messages.show({ tone: failures > 0 ? 'danger' : 'good', title: lines[0], details: lines.slice(1) });
  }

  async remove(info: BackupInfo): Promise<void> {
    await this.change(async () => {
      await engine.deleteBackup(info.id);
      this.deleted = [...this.deleted, info];
    });
  }

  async settleDeletion({ id }: BackupInfo, undo: boolean): Promise<void> {
    await this.change(async () => {
      await (undo ? engine.undoDelete(id) : engine.forgetDeleted(id));
      this.deleted = this.deleted.filter((info) => info.id !== id);
    });
  }

  /** Whether it worked. A failure is shown. */
  async change(work: () => Promise<unknown>): Promise<boolean> {
    const worked = await messages.attempt(() => work().then(() => true));
    await this.reload();
    return worked ?? false;
  }

  async checkRestore(info: BackupInfo): Promise<void> {
    await job.report(
      `Checking ${info.name}`,
      async () => void (this.restoring = { info, check: await engine.checkBackupRestore(info.id) }),
      (problem) => rescue(info, problem),
    );
  }

  restore({ id, name, chip: savedChip, createdAt }: BackupInfo, protectAfter?: string[]): void {
    const detail = `Backup of ${chipTitle(savedChip)}, made ${dateAndTime(createdAt)}`;
    draft.start({ title: name, detail, verb: 'Restore', request: { kind: 'backup', id }, protectAfter });
  }

  /** Across page modes a backup goes in as a file, which asks for the layout. */
  async restoreWithLayout(id: string): Promise<void> {
    draft.clearFiles();
    await draft.add(() => engine.openBackupAsFile(id));
  }
}

function rescue({ id, name }: BackupInfo, { code }: Problem): Action | undefined {
  if (code !== 'storage-damaged') return undefined;
  return {
    label: 'Download it as found',
    run: () => void messages.attempt(() => engine.rescueBackup(id, name)).then(deliver),
  };
}

export const backups = new Backups();
