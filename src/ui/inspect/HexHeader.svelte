<!-- Above the rows: the name of each side of a comparison, and the number of each column. -->
<script lang="ts">
  import { useSession } from '../state/context.ts';
  import { HEX_OF_BYTE } from './hex-text.ts';

  const { inspector } = useSession();
  let { rowBytes, cursorColumn }: { rowBytes: number; cursorColumn: number } = $props();
  // The mark comes first, since a long name is cut short.
  const mark = $derived(inspector.editedBytes > 0 ? 'Edited: ' : '');
  const sides = $derived([`${mark}${inspector.shown?.label}`, inspector.compared?.label].filter(Boolean));
</script>

<div class="header">
  {#if sides.length > 1}
    <div class="line" role="group" aria-label="Sides">
      <span class="page"></span><span class="address"></span>
      {#each sides as label, index (index)}
        <span class="side"><strong class="user-text" title={label}>{label}</strong></span>
      {/each}
    </div>
  {/if}
  <div class="line muted" aria-hidden="true">
    <span class="page"></span><span class="address">Offset</span>
    {#each sides.keys() as side (side)}
      <span class="cells hex" class:other={side > 0}>
        {#each HEX_OF_BYTE.slice(0, rowBytes) as number, column (column)}
          <span class:current={column === cursorColumn}>{number}</span>
        {/each}
      </span>
      <span class="cells text" class:other={side > 0}>Text</span>
    {/each}
  </div>
</div>

<style>
  .header {
    overflow: hidden;
    border-bottom: 1px solid var(--line);
  }
  strong {
    display: block;
    overflow: hidden;
    font-family: var(--sans);
    text-overflow: ellipsis;
  }
  .current {
    color: var(--accent);
    text-decoration: underline;
    text-underline-offset: 4px;
  }
</style>
