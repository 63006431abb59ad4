<!-- Under the rows: where the cursor is, and a way to set its byte without a keyboard. -->
<script lang="ts">
  import { address, addressRange, count } from '../format.ts';
  import { useSession } from '../state/context.ts';
  import { useEditor } from './editor.svelte.ts';
  import { HEX_OF_BYTE } from './hex-text.ts';
  import { latest } from './latest.svelte.ts';
  import { GAP } from './model/spans.ts';

  const PAGE_SIZES = [256, 264, 512, 528, 1024, 1056];

  const { engine, inspector } = useSession();
  const editor = useEditor();

  const id = $props.id();
  const { cursor, span, pageSize } = $derived(inspector);
  const here = latest(() => {
    void inspector.version;
    return engine.readWindow(cursor, cursor + 1);
  });
  const [byte, original, other] = $derived(
    (['shown', 'original', 'compared'] as const).map((side) => here.value?.[side]?.[0] ?? GAP),
  );
  /** Holds while the selection is this one. */
  let entered = $state.raw<{ text: string; selection: object }>();
  const text = $derived(
    entered?.selection === inspector.selection ? entered.text : (HEX_OF_BYTE[byte] ?? '--'),
  );

  async function set(event: SubmitEvent): Promise<void> {
    event.preventDefault();
    if (!/^[\da-f]{2}$/i.test(text.trim())) return editor.say('Two hex digits, like 7F.');
    await inspector.edit({ kind: 'overwrite', start: cursor, bytes: Uint8Array.of(parseInt(text, 16)) });
    entered = undefined;
    editor.say('');
  }
</script>

<div class="row small">
  <div class="grow">
    <p role="status">
      <strong class="mono">{address(cursor)}</strong> · page {Math.floor(cursor / pageSize)}, byte {cursor %
        pageSize}
      {#if original !== byte}· was <span class="mono">{HEX_OF_BYTE[original]}</span>{/if}
      {#if other !== GAP}· the other has <span class="mono">{HEX_OF_BYTE[other]}</span>{/if}
    </p>
    <p class:muted={!editor.note} role="status">
      {#if editor.note}{editor.note}
      {:else if span.end - span.start > 1}
        {count(span.end - span.start, 'byte')} selected,
        <span class="mono">{addressRange(span.start, span.end)}</span>
      {:else}Type {editor.column === 'hex' ? 'hex digits' : 'text'} over a byte to edit it.{/if}
    </p>
  </div>
  <form class="row" onsubmit={set}>
    <label>
      Byte value
      <input
        class="mono"
        size="2"
        autocomplete="off"
        spellcheck="false"
        disabled={here.value && byte === GAP}
        bind:value={() => text, (text) => (entered = { text, selection: inspector.selection })}
      />
    </label>
    <button disabled={here.value && byte === GAP}>Set</button>
  </form>
  {#if !inspector.shown?.pageSize}
    <div class="pair">
      <label for={id}>Page size</label><select
        {id}
        bind:value={() => pageSize, (bytes) => (inspector.chosenPageSize = bytes)}
      >
        {#each PAGE_SIZES.includes(pageSize) ? PAGE_SIZES : [pageSize, ...PAGE_SIZES] as bytes (bytes)}
          <option value={bytes}>{bytes} bytes</option>
        {/each}
      </select>
    </div>
  {/if}
</div>

<style>
  .pair,
  label {
    display: flex;
    align-items: center;
    gap: 0.375rem;
    color: var(--muted);
  }
  form {
    gap: 0.375rem;
  }
  input {
    width: 2.75rem;
    color: var(--text);
  }
  select {
    color: var(--text);
  }
  input,
  select,
  button {
    min-height: 1.875rem;
    padding-block: 0;
    font-size: 0.8125rem;
  }
</style>
