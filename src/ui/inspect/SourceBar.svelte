<!-- What is open, what it is compared with, and the ways in and out by file. -->
<script lang="ts">
  import ExportDialog from '../parts/ExportDialog.svelte';
  import FileButton from '../parts/FileButton.svelte';
  import { useApp, useSession } from '../state/context.ts';
  import SourceSelect from './SourceSelect.svelte';

  const { downloads } = useApp();
  const { engine, inspector } = useSession();
  let exporting = $state(false);
  const { shown, pageSize } = $derived(inspector);
</script>

<div class="row bottom">
  <SourceSelect side="shown" label="Show" />
  {#if shown}<SourceSelect side="compared" label="Compare with" />{/if}
  <FileButton label="Open a file" multiple onfiles={(files) => inspector.openFiles(files)} />
  {#if shown}<button onclick={() => (exporting = true)}>Export</button>{/if}
</div>

{#if exporting && shown}
  <ExportDialog
    title="Export {shown.label}"
    {pageSize}
    onexport={(options) => downloads.make(() => engine.exportDocument(shown.stem, pageSize, options))}
    onclose={() => (exporting = false)}
  />
{/if}

<style>
  div {
    align-self: start;
    gap: 0.5rem;
  }
</style>
