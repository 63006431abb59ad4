<script lang="ts">
  import Callout from '../parts/Callout.svelte';
  import ChipDiagram from './ChipDiagram.svelte';
  import PicoDiagram from './PicoDiagram.svelte';
</script>

<Callout tone="warn" title="The two families have different pinouts, power pins included.">
  <p>Read the chip’s marking first. The bridge drives 3.3 V: a 1.8 V part needs a level shifter.</p>
</Callout>
<div class="diagrams">
  <PicoDiagram />
  <div class="stack">
    <ChipDiagram family="at45" />
    <ChipDiagram family="nor" />
  </div>
</div>
<ul class="small muted stack tight">
  <li>
    Dashed wires are optional. Where /WP, /RESET or /HOLD goes neither to the Pico nor to a board, tie it to
    3V3.
  </li>
  <li>
    Keep wires under 10 cm. On a loose chip, put 100 nF across the supply, and pull /CS and /RESET or /HOLD up
    to 3V3 with 10 kΩ: they float between jobs.
  </li>
  <li>
    For a chip on a board, plug the bridge in first and clip on afterwards. Power the chip from one side only.
    GP22 can go to the board’s reset line, and holds it low during a job.
  </li>
  <li>AT45DB642 parallel port: I/O0–I/O7 to GP6–GP13, and SER/PAR to GP14.</li>
</ul>

<style>
  .diagrams {
    display: grid;
    grid-template-columns: repeat(auto-fit, minmax(min(18rem, 100%), 1fr));
    gap: 1.5rem;
    margin-block: 0.5rem;
  }
  .diagrams :global {
    svg {
      font: 11.5px var(--mono);
    }
    text {
      dominant-baseline: central;
    }
    .wire {
      --ink: var(--accent);
      --tint: var(--accent-soft);
    }
    .power {
      --ink: var(--danger);
      --tint: var(--danger-soft);
    }
    .ground {
      --ink: var(--text);
      --tint: var(--line);
    }
    .optional {
      --ink: var(--muted);
      --tint: var(--surface);
      stroke-dasharray: 3 2.5;
    }
    line {
      stroke: var(--ink);
      stroke-width: 2;
    }
    .tag {
      fill: var(--tint);
      stroke: var(--ink);
    }
    .gpio {
      fill: var(--ink);
      text-anchor: middle;
    }
  }
  li {
    max-width: none;
  }
</style>
