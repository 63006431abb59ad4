<script lang="ts">
  import { duration } from '../format.ts';
  import { shareDone } from '../progress.ts';
  import { job, PHASE_NAMES } from '../state/job.svelte.ts';
  import JobBar from './JobBar.svelte';
  import StopButton from './StopButton.svelte';
</script>

<div class="line">
  <div class="stack tight">
    <div class="row spread small">
      <strong class="user-text">{job.title}</strong>
      {#if job.progress && shareDone(job.progress)}<span class="muted">
          {PHASE_NAMES[job.progress.phase]}, {duration(job.progress.remainingMs)} left
        </span>{/if}
    </div>
    <JobBar />
  </div>
  <StopButton />
</div>

<style>
  .line {
    display: grid;
    grid-template-columns: minmax(0, 1fr) auto;
    align-items: center;
    gap: 1rem;
  }
</style>
