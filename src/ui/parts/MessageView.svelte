<!-- A message, or a problem worded as one. -->
<script lang="ts">
  import type { Snippet } from 'svelte';
  import { type Message, problemMessage } from '../state/messages.svelte.ts';
  import type { Problem } from '../worker/problem.ts';
  import Callout from './Callout.svelte';

  let { of, ondismiss, children }: { of: Message | Problem; ondismiss?: () => void; children?: Snippet } =
    $props();
  const { tone, title, details = [], action } = $derived('code' in of ? problemMessage(of) : of);
</script>

<Callout {tone} {title} {action} {ondismiss}>
  {#each details.filter(Boolean) as detail, index (index)}<p>{detail}</p>{/each}
  {#if children}<div class="row">{@render children()}</div>{/if}
</Callout>
