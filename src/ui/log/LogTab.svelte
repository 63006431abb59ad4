<script lang="ts">
  import { downloadName } from '../../backups/names.ts';
  import Icon from '../parts/Icon.svelte';
  import { useApp } from '../state/context.ts';
  import Trace from './Trace.svelte';

  const { downloads, log } = useApp();
  const SHOWN_LINES = 300;
  const CLOCK = new Intl.DateTimeFormat('en-GB', { timeStyle: 'medium' });

  const lines = $derived(log.lines.slice(-SHOWN_LINES));

  function save(): void {
    downloads.save({
      file: new File([log.asText()], downloadName('pageflip-log', 'txt'), { type: 'text/plain' }),
    });
  }
</script>

<section class="card stack" aria-labelledby="log-title">
  <div class="row spread">
    <h2 id="log-title">Log</h2>
    <button disabled={lines.length === 0} onclick={save}>
      <Icon name="download" size={16} />Download log
    </button>
  </div>
  <!-- svelte-ignore a11y_no_noninteractive_tabindex (it scrolls, so the keyboard must reach it) -->
  <div class="well lines mono" role="log" aria-labelledby="log-title" tabindex="0">
    <div>
      {#each lines as { id, time, level, text } (id)}
        <p class={level}>
          <time class="muted" datetime={time}>{CLOCK.format(Date.parse(time))}</time>
          <span class="user-text">{level === 'info' ? '' : `${level}: `}{text}</span>
        </p>
      {:else}
        <p class="muted">Nothing has happened yet.</p>
      {/each}
    </div>
  </div>
</section>
<Trace />

<style>
  /* A reversed column stays scrolled to its end, unless the reader has scrolled away. */
  .lines {
    display: flex;
    flex-direction: column-reverse;
    max-height: 26rem;
    padding: 0.625rem 0.75rem;
    overflow: auto;
  }
  p {
    display: flex;
    gap: 1.5ch;
    max-width: none;
  }
  time {
    flex: none;
  }
  .warning {
    color: var(--warn);
  }
  .error {
    color: var(--danger);
  }
</style>
