<script lang="ts">
  import { duration, roughSize } from '../format.ts';
  import JobBar from '../shell/JobBar.svelte';
  import StopButton from '../shell/StopButton.svelte';
  import { job, PHASE_NAMES } from '../state/job.svelte.ts';
  import type { PageEvent } from '../worker/runner.ts';
  import Buffers from './Buffers.svelte';

  let { buffers, turn }: { buffers: number; turn?: PageEvent } = $props();
  const progress = $derived(job.progress);
</script>

<div class="stack tight">
  <div class="row spread headline">
    <span>{progress ? PHASE_NAMES[progress.phase] : 'Starting'}</span>
    <span class="muted">{Math.floor((100 * (progress?.doneBytes ?? 0)) / (progress?.totalBytes || 1))}%</span>
  </div>
  <JobBar />
</div>
<dl class="facts">
  <dt>Done</dt>
  <dd>{progress ? `${roughSize(progress.doneBytes)} of ${roughSize(progress.totalBytes)}` : '–'}</dd>
  <dt>Rate</dt>
  <dd>{progress?.elapsedMs ? `${roughSize((1000 * progress.doneBytes) / progress.elapsedMs)}/s` : '–'}</dd>
  <dt>Time left</dt>
  <dd>{progress ? `${duration(progress.remainingMs)} in this phase` : '–'}</dd>
</dl>
{#if buffers > 0}<Buffers {buffers} active={turn?.buffer} page={turn?.firstPage} />{/if}
<div class="row"><StopButton /></div>
<p class="muted small">Keep the chip connected and this page open.</p>
