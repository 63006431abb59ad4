<!-- What the check of a backup against the chip found, and the way on to the preview. -->
<script lang="ts">
  import type { BackupInfo, RestoreCheck } from '../../backups/index.ts';
  import { sectorsNamed } from '../format.ts';
  import Callout from '../parts/Callout.svelte';
  import Dialog from '../parts/Dialog.svelte';
  import PermanentDialog, { type Question } from '../parts/PermanentDialog.svelte';
  import { useApp, useSession } from '../state/context.ts';

  const { backups } = useApp();
  const { chip, engine } = useSession();
  let { info, check }: { info: BackupInfo; check: RestoreCheck } = $props();
  let withProtection = $state(false);

  const needsLayout = $derived(check.blocked?.kind === 'other-page-size');
  const isOtherSize = $derived(check.blocked?.kind === 'other-size');
  const action = $derived.by(() => {
    if (needsLayout) return 'Choose a page layout';
    if (isOtherSize) return 'Open it as a file';
    return check.blocked ? undefined : 'Preview the restore';
  });

  let asking = $state.raw<Question>();

  function askSecurity(data: Uint8Array): void {
    const [backup, title] = [info, 'Program the security register'];
    const request = { kind: 'security-register', data } as const;
    async function send(confirm: string): Promise<void> {
      backups.restoring = undefined;
      const work = () => engine.doPermanent(request, { confirm });
      if (await chip.change(title, work, 'Security register programmed and read back.'))
        await backups.checkRestore(backup);
    }
    asking = { title, request, onconfirm: (name) => void send(name) };
  }

  function proceed(): void {
    if (check.blocked) void backups.restoreAsFile(info.id);
    else backups.restore(info, withProtection ? check.protectionToRestore : undefined);
    // Going on changes the tab, which removes the dialog before it can report that it closed.
    backups.restoring = undefined;
  }
</script>

<Dialog
  title="Restore {info.name}"
  {action}
  ready={chip.ready}
  onsubmit={proceed}
  onclose={() => (backups.restoring = undefined)}
>
  {#if needsLayout}
    <p>
      {check.blocked?.message} You choose how they are laid out, and see a preview before anything is written.
    </p>
  {:else if check.blocked}
    <Callout tone="danger" title={check.blocked.message}>
      {#if isOtherSize}<p>
          It is no whole dump of this chip. As a file under Flash, it can be given an offset.
        </p>{/if}
    </Callout>
  {:else}
    <p>
      The backup matches its SHA-256 and fits this chip. You will see a preview before anything is written.
    </p>
  {/if}
  {#each check.warnings as { kind, message } (kind)}<Callout tone="warn" title={message} />{/each}
  {#if check.securityToRestore}
    {@const data = check.securityToRestore}
    <div>
      <button type="button" class="danger" onclick={() => askSecurity(data)}>
        Program the security register…
      </button>
    </div>
  {/if}
  {#if check.protectionToRestore}
    <label class="choice">
      <input type="checkbox" bind:checked={withProtection} />
      Also restore protection ({sectorsNamed(check.protectionToRestore)} protected)
    </label>
  {/if}
</Dialog>
{#if asking}<PermanentDialog {...asking} onclose={() => (asking = undefined)} />{/if}
