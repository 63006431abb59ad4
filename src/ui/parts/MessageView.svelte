<script lang="ts">
  import type { Snippet } from 'svelte';
  import type { Message } from '../state/messages.svelte.ts';
  import Callout from './Callout.svelte';

  let { message, ondismiss, children }: { message: Message; ondismiss?: () => void; children?: Snippet } =
    $props();
</script>

<Callout tone={message.tone} title={message.title} {ondismiss}>
  {#each (message.details ?? []).filter(Boolean) as detail, index (index)}<p>{detail}</p>{/each}
  {#if message.action || children}
    <div class="row">
      {#if message.action}<button onclick={message.action.run}>{message.action.label}</button>{/if}
      {@render children?.()}
    </div>
  {/if}
</Callout>
