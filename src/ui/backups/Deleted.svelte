<!-- The backups that were deleted and can still be brought back. -->
<script lang="ts">
  import type { DeletedBackup } from '../../backups/index.ts';
  import { backupBytes, DELETED_KEPT_DAYS } from '../../backups/record.ts';
  import { count, dateAndTime, roughSize } from '../format.ts';
  import Dialog from '../parts/Dialog.svelte';
  import { useApp } from '../state/context.ts';

  const { backups } = useApp();
  const id = $props.id();
  /** Fixed when the question is put, so that it never comes to cover what another tab deletes meanwhile. */
  let purging = $state.raw<DeletedBackup[]>();
</script>

{#if backups.deleted.length > 0}
  <section class="card stack tight" aria-labelledby={id}>
    <div class="row spread">
      <h2 {id}>Recently deleted</h2>
      {#if backups.deleted.length > 1}
        <button class="link small" onclick={() => (purging = backups.deleted)}>Remove all for good</button>
      {/if}
    </div>
    <p class="muted small">Each is kept for {DELETED_KEPT_DAYS} days, and takes its space until then.</p>
    <ul class="plain" aria-labelledby={id}>
      {#each backups.deleted as deleted (deleted.info.id)}
        {@const { info, deletedAt, isInMemory } = deleted}
        <li class="row">
          <div class="grow">
            <p class="user-text">{info.name}</p>
            <p class="muted small">
              {dateAndTime(info.createdAt)} · {roughSize(backupBytes(info))} · deleted {dateAndTime(
                deletedAt,
              )}
            </p>
            {#if isInMemory}<p class="error-text">
                Storage was full, so it is kept only until this page closes.
              </p>{/if}
          </div>
          <button onclick={() => backups.undoDelete(info)}>Undo delete</button>
          <button class="quiet danger" onclick={() => (purging = [deleted])}>Remove for good</button>
        </li>
      {/each}
    </ul>
  </section>
{/if}

{#if purging}
  {@const chosen = purging}
  <Dialog
    title="Remove {chosen.length > 1 ? count(chosen.length, 'backup') : chosen[0].info.name} for good?"
    action="Remove for good"
    danger
    onsubmit={() => backups.purge(chosen)}
    onclose={() => (purging = undefined)}
  >
    <p>This frees the space, and cannot be undone.</p>
  </Dialog>
{/if}

<style>
  ul {
    margin-bottom: -0.5rem;
  }
  li {
    padding-block: 0.5rem;
    border-top: 1px solid var(--line);
  }
</style>
