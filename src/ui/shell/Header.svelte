<script lang="ts">
  import { link } from '../state/link.svelte.ts';
  import { VIA_NAMES } from '../state/ports.ts';
  import { update } from '../state/update.svelte.ts';
  import { hasWorkToLose } from '../state/work.ts';
</script>

<header class="row spread">
  <h1><img src="./icon.svg" alt="" width="26" height="26" />Pageflip</h1>
  <div class="row small muted">
    {#if update.available}
      <button disabled={hasWorkToLose()} onclick={() => update.apply(() => !hasWorkToLose())}>
        Reload to update
      </button>
    {/if}
    {#if link.via === 'simulator'}
      No hardware is in use
    {:else if link.via && link.programmer}
      <span class="user-text">
        {link.programmer.name}
        {link.programmer.firmware?.version} · {VIA_NAMES[link.via]}
      </span>
    {:else}
      DataFlash and SPI NOR programmer
    {/if}
  </div>
</header>

<style>
  header {
    min-height: 3.75rem;
  }
  h1 {
    display: flex;
    align-items: center;
    gap: 0.5rem;
    font-size: 1.125rem;
    font-weight: 600;
    letter-spacing: -0.01em;
  }
</style>
