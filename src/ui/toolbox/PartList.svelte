<!-- The searchable list of parts. -->
<script lang="ts">
  import { count, roughSize } from '../format.ts';
  import { latest } from '../inspect/latest.svelte.ts';
  import Section from '../parts/Section.svelte';
  import TextField from '../parts/TextField.svelte';
  import { useSession } from '../state/context.ts';

  const SHOWN = 30;

  const { chip, engine, job, link } = useSession();
  let open = $state(false);
  let search = $state('');
  const found = latest(() => (open ? engine.findParts(search) : undefined));
  const parts = $derived(found.value ?? []);
  const use = (part: string) => chip.identifyWith({ part });
</script>

<Section title="Known parts" hint="Search by name or id" bind:open>
  <TextField
    label="Name or id"
    type="search"
    mono
    placeholder="Such as 25LC256 or EF 40"
    bind:value={search}
  />
  <p class="muted small" role="status">
    {count(parts.length, 'part')}{parts.length > SHOWN ? `, of which the first ${SHOWN} are shown` : ''}.
  </p>
  <ul class="plain" aria-label="Parts">
    {#each parts.slice(0, SHOWN) as { part, ids, size, notes } (part)}
      <li class="divided">
        <div>
          <strong>{part}</strong>
          <span class="mono">{ids[0] ?? 'no id'}</span> · {roughSize(size)}
          <p class="muted small">{notes}</p>
        </div>
        {#if link.programmer}
          <button aria-label="The chip is a {part}" disabled={job.busy} onclick={() => use(part)}>Use</button>
        {/if}
      </li>
    {/each}
  </ul>
</Section>

<style>
  ul {
    display: grid;
    gap: 0.5rem;
  }

  li {
    display: flex;
    align-items: start;
    justify-content: space-between;
    gap: 1rem;
    padding-top: 0.5rem;
    overflow-wrap: anywhere;
  }

  button {
    flex: none;
  }
</style>
