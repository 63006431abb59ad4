<!-- Lets a write leave the rest of the chip unsaved and unchecked, and says what that saves and gives up. -->
<script lang="ts">
  import { duration } from '../format.ts';
  import { useSession } from '../state/context.ts';

  const { preview } = useSession();
  const quickerMs = $derived(preview.plan?.preview.imageScopeMs);
</script>

<div>
  <label class="choice">
    <input
      type="checkbox"
      bind:checked={() => preview.scope === 'image', (isOn) => (preview.scope = isOn ? 'image' : 'chip')}
    />
    <span>
      Save and check only the part that is written{#if quickerMs !== undefined}:
        <strong>about {duration(quickerMs)} instead</strong>{/if}
    </span>
  </label>
  {#if preview.scope === 'image' || quickerMs !== undefined}
    <p class="muted small">
      If a bad contact then sends a command to the wrong address, the harm is not noticed and cannot be
      undone.
    </p>
  {/if}
</div>
