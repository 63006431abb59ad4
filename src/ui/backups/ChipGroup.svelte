<!-- The backups of one chip, under its name. -->
<script lang="ts">
  import { chipKey, type ChipGroup } from '../../backups/groups.ts';
  import { UNKNOWN_PART } from '../../backups/record.ts';
  import { useSession } from '../state/context.ts';
  import BackupRow from './BackupRow.svelte';

  const { chip } = useSession();
  let { group }: { group: ChipGroup } = $props();
  const { key, part, simulated, idExcerpt } = $derived(group);
  const identity = $derived(idExcerpt ? `factory id ${idExcerpt}` : 'no factory id');
  const title = $derived(`${simulated ? 'simulated ' : ''}${part}, ${identity}`);
  const isConnected = $derived(idExcerpt && chip.info && chipKey(chip.info, chip.info.simulated) === key);
</script>

<div class="group">
  <h2>
    <span class="user-text">{part}</span>
    {#if part !== UNKNOWN_PART}<span class="muted small">
        {simulated ? 'simulated, ' : ''}{identity}
      </span>{/if}
    {#if isConnected}<span class="badge">Connected</span>{/if}
  </h2>
  <ul class="plain" aria-label="Backups of {title}">
    {#each group.backups as info (info.id)}<BackupRow {info} />{/each}
  </ul>
</div>

<style>
  h2 {
    margin-block: 0.25rem 0.5rem;
  }
  .small {
    margin-inline: 0.25rem;
    font-weight: 400;
    overflow-wrap: anywhere;
  }
  .badge {
    background: var(--accent-soft);
    color: var(--accent);
  }
  .group:last-child {
    margin-bottom: -0.75rem;
  }
</style>
