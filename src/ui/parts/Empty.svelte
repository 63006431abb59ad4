<script lang="ts">
  import type { Snippet } from 'svelte';
  import Icon, { type IconName } from './Icon.svelte';

  let { icon, title, children }: { icon: IconName; title: string; children: Snippet } = $props();
</script>

<div class="empty">
  <span class="icon"><Icon name={icon} size={26} /></span>
  <h2>{title}</h2>
  {@render children()}
</div>

<style>
  .empty {
    display: grid;
    justify-items: center;
    gap: 0.5rem;
    padding: clamp(1rem, 5vw, 2.5rem) 0;
    text-align: center;
    text-wrap: balance;
  }
  .icon {
    display: flex;
    margin-bottom: 0.25rem;
    padding: 0.75rem;
    border-radius: 50%;
    background: var(--accent-soft);
    color: var(--accent);
  }
</style>
