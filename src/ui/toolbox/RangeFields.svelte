<script lang="ts">
  import TextField from '../parts/TextField.svelte';
  import type { TypedRange } from './range.svelte.ts';

  let { range = $bindable(), name }: { range: TypedRange; name?: string } = $props();
</script>

<div class="row fields">
  <TextField
    label={name ? `${name} offset` : 'Offset'}
    mono
    bind:value={range.offsetText}
    error={range.offset.error}
  />
  <TextField
    label={name ? `${name} length` : 'Length'}
    mono
    placeholder="To the end"
    bind:value={range.lengthText}
    error={range.length.error}
  />
</div>
