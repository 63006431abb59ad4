<!-- What the chip holds, blank against used, while nothing is being written or previewed. -->
<script lang="ts">
  import { count, duration, roughSize } from '../format.ts';
  import MessageView from '../parts/MessageView.svelte';
  import ChipRegions from '../regions/ChipRegions.svelte';
  import RegionBar from '../regions/RegionBar.svelte';
  import JobLine from '../shell/JobLine.svelte';
  import { useApp, useSession } from '../state/context.ts';
  import { MARK } from './page-marks.ts';
  import PageMap from './PageMap.svelte';

  let { pageSize }: { pageSize: number } = $props();
  const { tabs } = useApp();
  const { chip, draft, regions, usage } = useSession();

  const used = $derived(usage.result?.ok ? usage.result.value : undefined);
  const usedPages = $derived(used?.reduce((sum, isUsed) => sum + isUsed, 0) ?? 0);

  $effect(() => {
    if (usage.wanted && tabs.current === 'flash' && draft.reading === 0) void usage.scan();
  });
</script>

<section class="card stack" aria-label="What the chip holds">
  <div class="row spread">
    <h2>What the chip holds</h2>
    {#if used}
      <p class="muted small">
        {usedPages === 0
          ? 'It is blank'
          : `${count(usedPages, 'page')} used, ${roughSize(usedPages * pageSize)}`}
      </p>
    {/if}
  </div>
  {#if regions.onChip}<RegionBar size={regions.onChip.size} regions={regions.onChip.regions} />{/if}
  {#if usage.running}
    <JobLine />
  {:else if used}
    <PageMap
      marks={used.map((isUsed) => (isUsed ? MARK.written : MARK.untouched))}
      {pageSize}
      legend={{ written: 'Used', untouched: 'Blank' }}
    />
  {:else}
    {#if usage.result?.ok === false && usage.result.problem.code !== 'stopped'}<MessageView
        of={usage.result.problem}
      />{/if}
    <div class="row">
      <button disabled={!chip.ready} onclick={() => usage.scan()}>Scan the chip</button>
      <p class="muted small">Shows which pages are used, in about {duration(usage.estimateMs)}.</p>
    </div>
  {/if}
  <ChipRegions />
</section>
