<script lang="ts">
  import type { ByteRange } from '../../jobs/index.ts';
  import { addressRange, count } from '../format.ts';
  import Dialog from '../parts/Dialog.svelte';
  import Tool from '../parts/Tool.svelte';
  import { chip } from '../state/chip.svelte.ts';
  import { deliver } from '../state/deliver.ts';
  import { engine } from '../state/engine.ts';
  import { TypedRange } from './range.svelte.ts';
  import RangeFields from './RangeFields.svelte';
  import { offerToUnprotect } from './unprotect.ts';

  let erased = $state(new TypedRange());
  let read = $state(new TypedRange());
  let confirming = $state(false);

  async function run(erase: ByteRange, elsewhere: ByteRange, unprotect: boolean): Promise<void> {
    const work = async () => {
      deliver({ file: await engine.eraseWhileReading(erase, elsewhere, unprotect) });
      return {
        tone: 'good',
        title: 'Erased and verified. What was read meanwhile has been downloaded.',
      } as const;
    };
    await chip.change(
      'Erasing and reading',
      work,
      offerToUnprotect(() => run(erase, elsewhere, true)),
    );
  }
</script>

<Tool
  title="Read during an erase"
  hint="Starts an erase, suspends it, reads from other sectors, and resumes."
>
  <RangeFields name="Erase" bind:range={erased} />
  <RangeFields name="Read" bind:range={read} />
  <div>
    <button
      class="danger"
      disabled={!chip.ready || !erased.value || !read.value}
      onclick={() => (confirming = true)}
    >
      Erase and read…
    </button>
  </div>
</Tool>

{#if confirming && erased.value && read.value}
  {@const [erase, elsewhere] = [erased.value, read.value]}
  <Dialog
    title="Erase {addressRange(erase.offset, erase.offset + erase.length)}?"
    action="Erase and read"
    danger
    onsubmit={() => run(erase, elsewhere, false)}
    onclose={() => (confirming = false)}
  >
    <p>
      {count(erase.length, 'byte')} become FFh. The old pages are saved first, so you can undo this under Flash.
    </p>
  </Dialog>
{/if}
