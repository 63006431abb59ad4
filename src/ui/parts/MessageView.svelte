<script lang="ts">
  import type { Snippet } from 'svelte';
  import type { Message } from '../state/messages.svelte.ts';
  import Callout from './Callout.svelte';

  let { message, ondismiss, children }: { message: Message; ondismiss?: () => void; children?: Snippet } =
    $props();
</script>

<Callout tone={message.tone} title={message.title} action={message.action} {ondismiss}>
  {#each (message.details ?? []).filter(Boolean) as detail, index (index)}<p>{detail}</p>{/each}
  {#if children}<div class="row">{@render children()}</div>{/if}
</Callout>
