<!-- The data inspector: what the bytes at the start of the selection say. -->
<script lang="ts">
  import SelectField from '../parts/SelectField.svelte';
  import { useSession } from '../state/context.ts';
  import { useEditor } from './editor.svelte.ts';
  import { latest } from './latest.svelte.ts';
  import { INSPECTED_BYTES, readValues } from './values.ts';

  const ORDERS = [
    [true, 'Little-endian'],
    [false, 'Big-endian'],
  ] as const;

  const { engine, inspector } = useSession();
  const editor = useEditor();
  const start = $derived(inspector.span.start);
  const bytes = latest(() => {
    void inspector.version;
    return engine.readWindow(start, start + INSPECTED_BYTES);
  });
</script>

<section class="stack tight" aria-label="Data inspector">
  <SelectField label="Byte order" options={ORDERS} bind:value={editor.isLittleEndian} />
  <dl class="facts">
    {#each readValues(bytes.value?.shown ?? new Int16Array(), editor.isLittleEndian) as { name, text } (name)}
      <dt>{name}</dt>
      <dd class="mono">{text ?? '–'}</dd>
    {/each}
  </dl>
</section>

<style>
  .facts {
    gap: 0.125rem 0.75rem;
    margin-top: 0.25rem;
    font-size: 0.8125rem;
  }
</style>
