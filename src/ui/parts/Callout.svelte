<script lang="ts" module>
  export type Tone = 'info' | 'good' | 'warn' | 'danger';
</script>

<script lang="ts">
  import type { Snippet } from 'svelte';
  import Icon from './Icon.svelte';

  interface Props {
    tone?: Tone;
    title?: string;
    ondismiss?: () => void;
    children?: Snippet;
  }
  let { tone = 'info', title, ondismiss, children }: Props = $props();
</script>

<div class="callout {tone}" role={tone === 'danger' ? 'alert' : 'status'}>
  <span class="icon"><Icon name={tone} size={20} /></span>
  <div class="stack tight body">
    {#if title}<p class="user-text"><strong>{title}</strong></p>{/if}
    {@render children?.()}
  </div>
  {#if ondismiss}
    <button class="quiet" aria-label="Dismiss" onclick={ondismiss}><Icon name="close" size={16} /></button>
  {/if}
</div>

<style>
  .callout {
    --tone: var(--accent);
    display: flex;
    align-items: start;
    gap: 0.625rem;
    padding: 0.75rem 0.875rem;
    border: 1px solid color-mix(in srgb, var(--tone) 30%, transparent);
    border-radius: var(--radius);
    background: var(--accent-soft);
    font-size: 0.875rem;
  }
  .good {
    --tone: var(--good);
    background: var(--good-soft);
  }
  .warn {
    --tone: var(--warn);
    background: var(--warn-soft);
  }
  .danger {
    --tone: var(--danger);
    background: var(--danger-soft);
  }
  .icon {
    display: flex;
    color: var(--tone);
  }
  .body {
    flex: 1;
    overflow-wrap: anywhere;
  }
  button {
    margin: -0.5rem -0.375rem -0.5rem 0;
  }
</style>
