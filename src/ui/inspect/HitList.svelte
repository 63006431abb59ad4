<!-- Strings or differing ranges, a page at a time. Choosing one selects its bytes. -->
<script lang="ts">
  import { address, addressRange, count } from '../format.ts';
  import { useSession } from '../state/context.ts';
  import { useEditor } from './editor.svelte.ts';
  import { latest } from './latest.svelte.ts';
  import type { Query } from './model/findings.ts';

  const PAGE = 100;

  const { engine, inspector } = useSession();
  const editor = useEditor();
  let { query, label, noun }: { query: Query; label: string; noun: string } = $props();

  let list = $state<HTMLElement>();
  let wantedFirst = $state(0);
  const found = latest(async () => {
    void inspector.version;
    const [asked, wanted] = [query, wantedFirst];
    const [total, hits] = await Promise.all([engine.countHits(asked), engine.listHits(asked, wanted, PAGE)]);
    return hits && total !== undefined ? { total, hits } : undefined;
  });
  const { total, hits } = $derived(found.value ?? { total: 0, hits: [] });
  const first = $derived(hits[0]?.index ?? 0);

  $effect(() => {
    // An edit can leave fewer than there were.
    if (found.value && !found.isPending && hits.length === 0) wantedFirst = 0;
  });
  $effect(() => {
    void first;
    list?.scrollTo(0, 0);
  });

  async function fromCursor(): Promise<void> {
    const [ahead, behind] = await Promise.all([
      engine.nextHit(query, inspector.span.start - 1, 1),
      engine.nextHit(query, inspector.span.start + 1, -1),
    ]);
    const hasGoneRound = ahead && ahead.start < inspector.span.start;
    wantedFirst = (hasGoneRound ? behind : ahead)?.index ?? 0;
  }

  const number = (value: number): string => value.toLocaleString('en-US');
</script>

<p class="small muted" role="status">
  {#if !found.value}Looking…
  {:else if total > hits.length}{number(first + 1)} to {number(first + hits.length)} of {count(total, noun)}
  {:else}{count(total, noun)}{/if}
</p>
{#if hits.length > 0}
  <ul class="plain" aria-label={label} bind:this={list}>
    {#each hits as hit (hit.index)}
      <li>
        <button
          class="quiet"
          aria-current={hit.start === inspector.span.start}
          onclick={() => editor.select(hit)}
        >
          {#if hit.text === undefined}
            <span class="mono">{addressRange(hit.start, hit.end)}</span>
            <span class="muted rest">{count(hit.end - hit.start, 'byte')}</span>
          {:else}
            <span class="mono muted">{address(hit.start)}</span>
            <span class="mono rest" title={hit.text}>{hit.text}</span>
          {/if}
        </button>
      </li>
    {/each}
  </ul>
{/if}
{#if total > hits.length}
  <div class="row spread small">
    <button class="link" disabled={first === 0} onclick={() => (wantedFirst = Math.max(0, first - PAGE))}>
      Earlier
    </button>
    <button class="link" onclick={fromCursor}>From the cursor</button>
    <button class="link" disabled={first + PAGE >= total} onclick={() => (wantedFirst = first + PAGE)}>
      Later
    </button>
  </div>
{/if}

<style>
  ul {
    flex: 0 1 auto;
    min-height: 2rem;
    max-height: var(--list-height, none);
    overflow: hidden auto;
    scrollbar-width: thin;
  }
  li button {
    display: flex;
    justify-content: start;
    width: 100%;
    min-height: 1.5rem;
    padding: 0 0.25rem;
    outline-offset: -2px;
    font-size: 0.8125rem;
    font-weight: 400;
    white-space: pre;
  }
  li button[aria-current='true'] {
    background: var(--accent-soft);
  }
  .rest {
    overflow: hidden;
    text-overflow: ellipsis;
  }
</style>
