<!-- One operation in a list of them: what it is on the left, its controls on the right. -->
<script lang="ts">
  import type { Snippet } from 'svelte';

  let { title, hint, children }: { title: string; hint: string; children: Snippet } = $props();
  const id = $props.id();
</script>

<div class="tool divided" role="group" aria-labelledby={id}>
  <div>
    <h3 {id}>{title}</h3>
    <p class="muted small">{hint}</p>
  </div>
  <div class="stack controls">{@render children()}</div>
</div>

<style>
  .tool {
    display: grid;
    grid-template-columns: 18rem minmax(0, 1fr);
    gap: 0.625rem 2rem;
  }
  .controls {
    gap: 0.625rem;
  }
  @media (width < 48rem) {
    .tool {
      grid-template-columns: minmax(0, 1fr);
    }
  }
</style>
