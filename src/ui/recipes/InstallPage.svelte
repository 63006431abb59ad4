<!-- The whole page of a site that flashes one recipe. -->
<script lang="ts">
  import RunCard from '../flash/RunCard.svelte';
  import MessageView from '../parts/MessageView.svelte';
  import Section from '../parts/Section.svelte';
  import SetupTab from '../setup/SetupTab.svelte';
  import Banners from '../shell/Banners.svelte';
  import Dock from '../shell/Dock.svelte';
  import Guards from '../shell/Guards.svelte';
  import type { App } from '../state/app.ts';
  import { provideApp, provideSession } from '../state/context.ts';
  import { AVAILABLE } from '../state/ports.ts';
  import { Install } from './install.svelte.ts';
  import RecipeFacts from './RecipeFacts.svelte';

  const props: { app: App } = $props();
  // svelte-ignore state_referenced_locally
  const { session, backups } = provideApp(props.app);
  const { job, link, writing } = provideSession(session);

  const install = new Install(session);
  void install.load();
  const { recipe, unit, outcome } = $derived(install);
  const isBusy = $derived(install.isBusy || job.busy);
</script>

<div class="page">
  <main class="stack">
    <h1 class="user-text">{recipe?.name ?? 'Install'}</h1>
    <section class="card stack" aria-label="Install">
      {#if recipe}
        {#if recipe.version}<h2 class="user-text">Version {recipe.version}</h2>{/if}
        <RecipeFacts {recipe} />
        <p class="muted">
          Wire the chip as shown below. Install backs it up in this browser first, so it can be undone.
        </p>
      {/if}
      {#if outcome}<MessageView of={outcome} />{/if}
      <div class="row">
        <button
          class="primary"
          disabled={isBusy || !recipe || AVAILABLE.length === 0}
          onclick={() => install.start()}
        >
          Install
        </button>
        {#if !link.programmer && AVAILABLE.includes('usb')}
          <button class="quiet" disabled={isBusy} onclick={() => link.choose('usb')}>
            Connect a CH341A, CH347 or FTDI
          </button>
        {/if}
        {#if unit?.undoId ?? unit?.wasProtected}<button disabled={isBusy} onclick={() => install.undo()}>
            Undo
          </button>{/if}
        {#if unit?.backup}
          {@const backup = unit.backup}
          <button class="quiet" onclick={() => backups.download(backup)}>Download the backup</button>
        {/if}
      </div>
    </section>
    <Banners hasTabs={false} />
    {#if writing.current}<RunCard run={writing.current} />{/if}
    <Section title="Wiring" open><SetupTab /></Section>
  </main>
  <Dock />
</div>
<Guards name={recipe?.title} />

<style>
  .page {
    max-width: 56rem;
    margin-inline: auto;
    padding: 1.5rem clamp(0.625rem, 3vw, 1.5rem);
  }
</style>
