<!-- The whole job's bar, with its phase and its time left beneath. -->
<script lang="ts">
  import { useSession } from '../state/context.ts';
  import { PHASE_NAMES } from '../state/job.svelte.ts';

  const { job } = useSession();
</script>

<div class="stack tight">
  <progress aria-label="Progress" value={job.standing.share}></progress>
  <p class="row spread small muted wide">
    <span>{job.progress ? PHASE_NAMES[job.progress.phase] : 'Starting'}</span>
    <span>{job.timeLeft}</span>
  </p>
</div>
