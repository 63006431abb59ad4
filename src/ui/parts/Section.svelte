<!-- A card that stays folded until it is wanted. -->
<script lang="ts">
  import type { Snippet } from 'svelte';
  import Icon from './Icon.svelte';

  interface Props {
    title: string;
    hint?: string;
    open?: boolean;
    danger?: boolean;
    children: Snippet;
  }
  let { title, hint, open = $bindable(false), danger = false, children }: Props = $props();
</script>

<details class="card" class:danger bind:open>
  <summary>
    <span class="arrow"><Icon name="chevron" size={16} /></span>
    <h2>{title}</h2>
    {#if hint}<span class="muted small hint">{hint}</span>{/if}
  </summary>
  <div class="stack body">{@render children()}</div>
</details>

<style>
  details {
    --inset: clamp(1rem, 3vw, 1.5rem);
    padding: 0;
  }
  summary {
    display: flex;
    flex-wrap: wrap;
    align-items: center;
    gap: 0 0.5rem;
    padding: 0.875rem var(--inset);
    border-radius: var(--radius);
  }
  h2 {
    flex: 1 0 auto;
    font-size: 0.9375rem;
  }
  .danger h2 {
    color: var(--danger);
  }
  .arrow {
    display: flex;
    color: var(--muted);
    transition: rotate 0.12s;
  }
  [open] > summary .arrow {
    rotate: 90deg;
  }
  .body {
    padding: 0.25rem var(--inset) var(--inset);
  }
  @media (width < 40rem) {
    .hint {
      width: 100%;
      padding-left: 1.5rem;
    }
  }
</style>
