<script lang="ts">
  import { shareDone } from '../progress.ts';
  import { job } from '../state/job.svelte.ts';
</script>

<progress aria-label="Progress" value={shareDone(job.progress) ?? 0}></progress>
