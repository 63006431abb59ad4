<script lang="ts">
  import type { Snippet } from 'svelte';
  import type { Action, Message } from '../state/messages.svelte.ts';
  import Icon from './Icon.svelte';
  import ReportButton from './ReportButton.svelte';

  interface Props {
    tone?: Message['tone'];
    title?: string;
    /** One small thing to do, beside the text. */
    action?: Action;
    ondismiss?: () => void;
    /** Whether it offers a bug report. Anything in the danger tone does, unless it says otherwise. */
    isError?: boolean;
    children?: Snippet;
  }
  let { tone = 'info', title, action, ondismiss, isError = tone === 'danger', children }: Props = $props();
  let words: HTMLElement;

  const text = (): string => [...words.querySelectorAll('p')].map((line) => line.textContent).join(' ');
</script>

<div class="callout {tone}" role={tone === 'danger' ? 'alert' : 'status'}>
  <span class="icon"><Icon name={tone} size={20} /></span>
  <div class="row body">
    <div class="stack tight words" bind:this={words}>
      {#if title}<p class="user-text"><strong>{title}</strong></p>{/if}
      {@render children?.()}
    </div>
    {#if action}<button class="action" onclick={action.run}>{action.label}</button>{/if}
    {#if isError}<ReportButton error={text} />{/if}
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
    align-items: start;
    min-width: 0;
  }
  .words {
    flex: 1 1 14rem;
    overflow-wrap: anywhere;
  }
  .words > :global(div:last-child:has(button)) {
    margin-top: 0.25rem;
  }
  .action {
    min-height: 1.875rem;
    margin-block: -0.25rem;
  }
  .quiet {
    margin: -0.5rem -0.375rem -0.5rem 0;
  }
</style>
