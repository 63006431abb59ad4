<!-- Asks before a 1.8 V part gets any more than its id read. -->
<script lang="ts">
  import Callout from '../parts/Callout.svelte';
  import { useSession } from '../state/context.ts';
  import type { Problem } from '../worker/problem.ts';

  const { chip, job } = useSession();
  let { problem }: { problem: Problem } = $props();
  const goOn = () => chip.identifyWith({ hasLevelShifter: true });
</script>

<Callout tone="danger" title={problem.message}>
  <p>{problem.advice} If its supply is 3.3 V, unplug it now.</p>
  {#await import('../setup/LevelShifter.svelte') then { default: LevelShifter }}<LevelShifter />{/await}
  <div><button disabled={job.busy} onclick={goOn}>A level shifter is in place: go on</button></div>
</Callout>
