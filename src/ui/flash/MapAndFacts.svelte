<script lang="ts">
  import type { Snippet } from 'svelte';

  let { map, children }: { map: Snippet; children: Snippet } = $props();
</script>

<div class="columns">
  {@render map()}
  <div class="stack">{@render children()}</div>
</div>

<style>
  .columns {
    display: grid;
    grid-template-columns: minmax(0, 1fr) 19.5rem;
    gap: 1rem 1.75rem;
  }
  @media (width < 54rem) {
    .columns {
      grid-template-columns: minmax(0, 1fr);
    }
  }
</style>
