<script lang="ts">
  import { sectorsNamed } from '../format.ts';
  import TextField from '../parts/TextField.svelte';
  import Tool from '../parts/Tool.svelte';
  import { useSession } from '../state/context.ts';
  import { settle } from '../state/engine.ts';
  import { offerToUnprotect } from './unprotect.ts';

  const { chip, engine, ranges } = useSession();
  let error = $state<string>();

  async function refresh(sectors: string[], unprotect: boolean): Promise<void> {
    const done = `Refreshed and verified ${sectorsNamed(sectors)}.`;
    const remedy = offerToUnprotect(() => void refresh(sectors, true));
    await chip.change('Refreshing sectors', () => engine.refresh(sectors, { unprotect }), done, remedy);
  }

  async function start(): Promise<void> {
    if (!chip.state) return;
    const { protection } = chip.state;
    const parsed = await settle(() => engine.parseSectorList(ranges.sectorsToRefresh, protection.sectors));
    error = parsed.ok ? undefined : parsed.problem.message;
    if (parsed.ok) await refresh(parsed.value, false);
  }
</script>

<Tool
  title="Refresh"
  hint="Rewrites each page with its own contents, which a sector needs after many writes to its other pages."
>
  <TextField
    label="Sectors to refresh"
    mono
    placeholder="Such as 0a,3,10-12"
    bind:value={ranges.sectorsToRefresh}
    {error}
  />
  <div><button disabled={!chip.ready || !chip.state} onclick={start}>Refresh</button></div>
</Tool>
