<script lang="ts">
  import Section from '../parts/Section.svelte';
  import SelectField from '../parts/SelectField.svelte';
  import { chip } from '../state/chip.svelte.ts';
  import { engine } from '../state/engine.ts';
  import { job } from '../state/job.svelte.ts';
  import { link } from '../state/link.svelte.ts';

  let parts = $state.raw<string[]>([]);
  let part = $state(chip.info?.part ?? '');

  void engine.partNames().then((names) => (parts = names));
</script>

<Section title="Simulated chip" hint="Try another part">
  <p class="muted">
    A model of the chip runs in this page, at a real one’s pace. Its contents are gone when you disconnect.
  </p>
  <div class="row">
    <SelectField
      label="Simulated part"
      options={parts.map((name) => [name, name] as const)}
      bind:value={part}
    />
    <button disabled={job.busy || part === ''} onclick={() => link.simulate(part)}>Swap the chip</button>
    <button disabled={job.busy} onclick={() => chip.powerCycleSimulated()}>Cycle its power</button>
  </div>
</Section>

<style>
  .row {
    align-items: end;
  }
</style>
