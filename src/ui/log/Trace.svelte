<script lang="ts">
  import Section from '../parts/Section.svelte';
  import { job } from '../state/job.svelte.ts';
  import { link } from '../state/link.svelte.ts';
  import { trace } from '../state/trace.svelte.ts';
</script>

<Section title="Trace for a bug report" hint={trace.recording ? 'Recording' : undefined} open={trace.exists}>
  <p class="muted">
    A trace holds every step sent to the programmer and its answer. Start recording, repeat what went wrong,
    and attach the file.
  </p>
  <label class="choice">
    <input type="checkbox" disabled={trace.recording} bind:checked={trace.withContents} />Include flash
    contents
  </label>
  <div class="row">
    <button
      disabled={!link.programmer || job.busy}
      onclick={() => (trace.recording ? trace.stop() : trace.start())}
    >
      {trace.recording ? 'End recording' : 'Start recording'}
    </button>
    <button disabled={!trace.exists} onclick={() => trace.download()}>Download trace</button>
  </div>
</Section>
