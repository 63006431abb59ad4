<script lang="ts">
  import { formatAddress } from '../../image/words.ts';
  import { count, duration, erasesNamed, pagesNamed } from '../format.ts';
  import ActionBar from '../parts/ActionBar.svelte';
  import Callout from '../parts/Callout.svelte';
  import { reveal } from '../parts/focus.ts';
  import MessageView from '../parts/MessageView.svelte';
  import RegionBar from '../regions/RegionBar.svelte';
  import ReviewWarnings from '../regions/ReviewWarnings.svelte';
  import { useSession } from '../state/context.ts';
  import type { PlannedWrite } from '../worker/writes.ts';
  import Differences from './Differences.svelte';
  import LockedOut from './LockedOut.svelte';
  import MapAndFacts from './MapAndFacts.svelte';
  import { MARK } from './page-marks.ts';
  import PageMap from './PageMap.svelte';

  const { chip, draft, job, preview, writing } = useSession();
  let { plan, pageSize }: { plan: PlannedWrite; pageSize: number } = $props();
  let unprotect = $state(false);
  let allowUnverified = $state(false);
  let givesUpOwnData = $state(false);

  const facts = $derived(plan.preview);
  const { regions, summary, boardData } = $derived(plan.review);
  const verb = $derived(draft.task?.verb ?? 'Write');
  const asksFirst = $derived(facts.protectedSectors.length > 0 && !plan.blocked);
  const unsteady = $derived(writing.unsteadyPages);
  const coversUnsteady = $derived(
    unsteady.every((page) => plan.marks[page] === MARK.changed || plan.marks[page] === MARK.same),
  );
  const steps = $derived(
    [...facts.erases.map(erasesNamed), facts.programs > 0 && count(facts.programs, 'page program')].filter(
      Boolean,
    ),
  );
  const repeatWarning = $derived(writing.repeatWarning(facts.changedPages));
  const legend = $derived({
    changed: 'Changes',
    ...(plan.marks.includes(MARK.rewritten) && { rewritten: 'Erased and put back' }),
    same: 'Already right',
    untouched: 'Left alone',
  });
</script>

{#if plan.taken.length > 0}
  <ul class="taken" aria-label="Where each file goes">
    {#each plan.taken as { name, start, end, notes }, index (index)}
      <li class="user-text">
        <strong>{name}</strong> goes from <span class="mono">{formatAddress(start)}</span> to
        <span class="mono">{formatAddress(end - 1)}</span>.
        {#if notes.length > 0}<span class="muted">{notes.join(' ')}</span>{/if}
      </li>
    {/each}
  </ul>
{/if}
{#each plan.warnings as { message, source }, index (index)}
  <Callout tone="warn" title={plan.taken[source].name}><p>{message}</p></Callout>
{/each}
{#if plan.blocked?.fault?.kind === 'protected' && plan.blocked.fault.by === 'lockdown'}
  <LockedOut
    title={plan.blocked.message}
    sectors={plan.blocked.fault.sectors}
    marks={plan.marks}
    {pageSize}
  />
{:else if plan.blocked}<div {@attach reveal}>
    <MessageView of={chip.reword(plan.blocked)} />
  </div>{/if}
{#if preview.leftOut.length > 0}
  <Callout
    tone="warn"
    title="Left out: {chip.nameSectors(preview.leftOut)}, {chip.addressesOf(preview.leftOut)}."
    action={{ label: 'Include it again', run: () => preview.leaveOut([]) }}
  >
    <p>The chip keeps what it holds there, so it will not match {draft.label} in full.</p>
  </Callout>
{/if}
<ReviewWarnings review={plan.review} />
{#if preview.mismatch}<Differences mismatch={preview.mismatch} marks={plan.marks} {pageSize} />{/if}
{#if repeatWarning}<Callout tone="warn" title={repeatWarning} />{/if}
{#if facts.resumes}<Callout title="This finishes the write that was interrupted." />{/if}

<MapAndFacts>
  {#snippet map()}
    <div class="stack tight">
      <RegionBar
        size={plan.marks.length * pageSize}
        {regions}
        marked={regions.filter(({ effect }) => effect !== 'leaves')}
      />
      <PageMap marks={plan.marks} {pageSize} {legend} />
    </div>
  {/snippet}
  <p class="headline">
    {facts.changedPages === 0 ? 'Nothing will change' : `${count(facts.changedPages, 'page')} will change`}
  </p>
  {#if summary}<p class="user-text">This {summary}.</p>{/if}
  <dl class="facts">
    <dt>{verb === 'Erase' ? 'Range' : 'Image'}</dt>
    <dd>{count(facts.imageBytes, 'byte')}</dd>
    <dt>Already right</dt>
    <dd>{count(facts.unchangedPages, 'page')}</dd>
    <dt>Kept</dt>
    <dd>
      {count(plan.marks.length * pageSize - facts.imageBytes, 'byte')}{#if facts.keptBytes > 0}, of which {facts.keptBytes.toLocaleString(
          'en-US',
        )} are erased and put back{/if}
    </dd>
    <dt>Steps</dt>
    <dd>
      {#each steps as step (step)}<p>{step}</p>{:else}Only a check{/each}
    </dd>
    <dt>Protection</dt>
    <dd>
      {#if plan.blocked || asksFirst}In the way{:else if facts.liftsPowerUpProtection}Power-up protection is
        lifted, then restored{:else}None in the way{/if}
    </dd>
    <dt>Time</dt>
    <dd>About {duration(facts.estimateMs)}</dd>
  </dl>
  {#if asksFirst}<Callout
      tone="warn"
      title="Protection is in the way, on {chip.nameSectors(facts.protectedSectors)}"
    />{/if}
  {#if unsteady.length > 0}
    <Callout tone="warn" title="Last time, no two reads agreed on {pagesNamed(unsteady)}">
      {#if coversUnsteady}
        <label class="choice">
          <input type="checkbox" bind:checked={allowUnverified} />Overwrite unsteady pages, although Undo
          cannot bring them back exactly
        </label>
      {:else}
        <p>That is outside this {verb.toLowerCase()}, which runs only if all that it keeps reads steadily.</p>
      {/if}
    </Callout>
  {/if}
  <ActionBar>
    {#if asksFirst}
      <label class="choice">
        <input type="checkbox" bind:checked={unprotect} />Unprotect them for this write, and protect them
        again afterwards
      </label>
    {/if}
    {#if boardData.length > 0}
      <label class="choice">
        <input type="checkbox" bind:checked={givesUpOwnData} />Change this board’s own data too
      </label>
    {:else if !asksFirst}
      <p class="summary" aria-hidden="true">
        {count(facts.changedPages, 'page')}, about {duration(facts.estimateMs)}
      </p>
    {/if}
    <button
      class="primary"
      class:danger={verb === 'Erase'}
      disabled={job.busy ||
        plan.blocked !== undefined ||
        (asksFirst && !unprotect) ||
        (boardData.length > 0 && !givesUpOwnData)}
      onclick={() => writing.write(plan, { unprotect, allowUnverified })}
    >
      {verb}
    </button>
    {#if verb !== 'Erase'}<button disabled={job.busy} onclick={() => preview.verify()}>
        Verify only
      </button>{/if}
  </ActionBar>
  <p class="muted small">The old pages are saved first, so you can undo this.</p>
</MapAndFacts>

<style>
  .taken {
    margin: 0;
    padding: 0;
    list-style: none;
  }
</style>
