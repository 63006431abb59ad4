<script lang="ts">
  import { job } from '../state/job.svelte.ts';
</script>

<progress aria-label="Progress" max={job.progress?.totalBytes || 1} value={job.progress?.doneBytes ?? 0}
></progress>
