<!-- Beside the rows: the data inspector, the strings, the regions, or the differing ranges. -->
<script lang="ts">
  import SelectField from '../parts/SelectField.svelte';
  import { useSession } from '../state/context.ts';
  import { useEditor, type Panel } from './editor.svelte.ts';
  import HitList from './HitList.svelte';
  import RegionPanel from './RegionPanel.svelte';
  import type { ShownRegions } from './regions.svelte.ts';
  import Values from './Values.svelte';

  const NAMES: Record<Panel, string> = {
    differences: 'Differences',
    values: 'Data',
    strings: 'Strings',
    regions: 'Regions',
  };
  const LENGTHS = [4, 6, 8, 12, 20].map((length) => [length, `${length} characters`] as const);
  const ENCODINGS = [
    [false, 'ASCII'],
    [true, 'UTF-16'],
  ] as const;

  let { regions }: { regions?: ShownRegions } = $props();
  const { inspector } = useSession();
  const editor = useEditor();
  const panels = $derived<Panel[]>(
    inspector.compared ? ['differences', 'values', 'strings', 'regions'] : ['values', 'strings', 'regions'],
  );
  const mode = $derived(inspector.compared ? 'comparing' : 'alone');
  const panel = $derived(editor.panels[mode]);
</script>

<div class="tabs" role="group" aria-label="Side panel">
  {#each panels as each (each)}
    <button aria-pressed={each === panel} onclick={() => (editor.panels[mode] = each)}>{NAMES[each]}</button>
  {/each}
</div>
{#if panel === 'values'}
  <Values />
{:else if panel === 'regions'}
  {#if regions}<RegionPanel {...regions} />{/if}
{:else if panel === 'strings'}
  <div class="options">
    <SelectField label="At least" options={LENGTHS} bind:value={editor.strings.minLength} />
    <SelectField label="Encoding" options={ENCODINGS} bind:value={editor.strings.isWide} />
  </div>
  {#key [inspector.shown, editor.strings.minLength, editor.strings.isWide]}
    <HitList label="Strings" noun="string" query={{ kind: 'strings', ...editor.strings }} />
  {/key}
{:else}
  {#key [inspector.shown, inspector.compared]}
    <HitList
      label="Differing ranges"
      noun="range"
      query={{ kind: 'differences', pageSize: inspector.pageSize }}
    />
  {/key}
{/if}

<style>
  button {
    min-height: 1.875rem;
    padding: 0 0.5rem;
  }
  .options {
    display: grid;
    grid-template-columns: 1fr 1fr;
    gap: 0.5rem;
  }
</style>
