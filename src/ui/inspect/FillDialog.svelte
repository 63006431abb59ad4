<!-- Repeats a byte or a pattern over the selection. -->
<script lang="ts">
  import { addressRange, count } from '../format.ts';
  import Dialog from '../parts/Dialog.svelte';
  import SelectField from '../parts/SelectField.svelte';
  import TextField from '../parts/TextField.svelte';
  import { useSession } from '../state/context.ts';
  import { typed } from '../typed.ts';
  import { useEditor } from './editor.svelte.ts';
  import { NOTATIONS, parseBytesAs } from './hex-text.ts';

  const { inspector } = useSession();
  const { fill } = useEditor();
  let { onclose }: { onclose: () => void } = $props();

  const { span } = inspector;
  const { value: pattern, error } = $derived(typed(() => parseBytesAs(fill.text, fill.notation)));
</script>

<Dialog
  title="Fill {count(span.end - span.start, 'byte')}"
  action="Fill"
  ready={!error}
  onsubmit={() => pattern && inspector.edit({ kind: 'fill', span, pattern })}
  {onclose}
>
  <p>
    The pattern is repeated over <span class="mono">{addressRange(span.start, span.end)}</span>. Erased flash
    reads FF.
  </p>
  <TextField label="Pattern" mono bind:value={fill.text} {error} />
  <SelectField label="Written as" options={NOTATIONS} bind:value={fill.notation} />
</Dialog>
