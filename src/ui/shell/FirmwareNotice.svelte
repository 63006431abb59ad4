<script lang="ts">
  import { isOlderThanShipped, SHIPPED_VERSION } from '../firmware.ts';
  import Callout from '../parts/Callout.svelte';
  import { rebootToBootloader } from '../state/bridge.ts';
  import { job } from '../state/job.svelte.ts';
  import { link } from '../state/link.svelte.ts';

  let dismissed = $state(false);
  const version = $derived(link.simulated ? undefined : link.programmer?.firmware?.version);
</script>

{#if version && isOlderThanShipped(version) && !dismissed}
  <Callout
    title="Newer firmware is available: {SHIPPED_VERSION}. This bridge runs {version}."
    ondismiss={() => (dismissed = true)}
    action={job.busy ? undefined : { label: 'Update the firmware', run: rebootToBootloader }}
  />
{/if}
