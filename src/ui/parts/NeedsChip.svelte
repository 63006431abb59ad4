<script lang="ts">
  import Empty from './Empty.svelte';

  let { purpose }: { purpose: string } = $props();
</script>

<section class="card">
  <Empty icon="chip" title="No chip yet"><p class="muted">Connect a chip to {purpose}.</p></Empty>
</section>
