<!-- The chip's SRAM buffers: while one is programmed into a page, the other is filled with the next. -->
<script lang="ts">
  let { buffers, active, page }: { buffers: number; active?: 1 | 2; page?: number } = $props();
</script>

<div class="buffers" role="group" aria-label="Chip buffers">
  {#each [1, 2].slice(0, buffers) as buffer (buffer)}
    <div class="buffer small" class:active={buffer === active}>
      <strong>Buffer {buffer}</strong>
      <span>{active === undefined ? 'Idle' : buffer === active ? `To page ${page}` : 'Loading next'}</span>
    </div>
  {/each}
</div>

<style>
  .buffers {
    display: flex;
    gap: 0.5rem;
  }
  .buffer {
    display: grid;
    flex: 1;
    padding: 0.375rem 0.625rem;
    border: 1px dashed var(--line-strong);
    border-radius: var(--radius-small);
    color: var(--muted);
    white-space: nowrap;
  }
  .active {
    border: 1px solid var(--accent);
    background: var(--accent-soft);
    color: var(--accent);
  }
</style>
