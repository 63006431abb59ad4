<script lang="ts">
  import Callout from '../parts/Callout.svelte';
  import ChipDiagram from './ChipDiagram.svelte';
  import PicoDiagram from './PicoDiagram.svelte';
  import type { PinNames } from './wiring.ts';

  let { pins, isPico }: { pins: PinNames; isPico: boolean } = $props();
</script>

<ul class="stack tight">
  <li><strong>A loose chip:</strong> wire it with the programmer unplugged.</li>
  <li>
    <strong>A chip on a board:</strong> wire the clip with the programmer unplugged, plug in, and only then put
    the clip on. Power the chip from one side only.
  </li>
</ul>
<Callout tone="warn" title="The two families have different pinouts, power pins included.">
  <p>Read the chip’s marking first. These signals are 3.3 V: a 1.8 V part needs a level shifter.</p>
</Callout>
<div class="diagrams">
  {#if isPico}<PicoDiagram />{/if}
  <div class="stack" class:apart={!isPico}>
    <ChipDiagram family="at45" {pins} />
    <ChipDiagram family="nor" {pins} />
  </div>
</div>
<ul class="small muted stack tight">
  <li>
    Keep wires under 10 cm. On a loose chip, put 100 nF across the supply, and pull /CS up to it with 10 kΩ,
    so that the chip stays deselected between jobs.
  </li>
  {#if isPico}
    <li>
      Dashed wires are optional. Where /WP, /RESET or /HOLD goes neither to the Pico nor to a board, tie it to
      3V3. On a loose chip, pull /RESET or /HOLD up with 10 kΩ too.
    </li>
    <li>GP22 can go to a board’s reset line, and holds it low during a job.</li>
    <li>AT45DB642 parallel port: I/O0–I/O7 to GP6–GP13, and SER/PAR to GP14.</li>
  {:else}
    <li>
      On a board, leave /WP and /RESET or /HOLD to the board, and hold its processor in reset yourself: this
      programmer has no line for them.
    </li>
  {/if}
</ul>

<style>
  .diagrams {
    display: grid;
    grid-template-columns: repeat(auto-fit, minmax(min(18rem, 100%), 1fr));
    gap: 1.5rem;
    margin-block: 0.5rem;
  }
  .apart {
    display: contents;
  }
  .diagrams :global {
    svg {
      display: block;
      width: 100%;
      margin-top: 0.375rem;
      font: 11.5px var(--mono);
    }
    text {
      dominant-baseline: central;
    }
    .wire {
      --tint: color-mix(in srgb, var(--ink) 22%, var(--surface));
    }
    .sck {
      --ink: #c99700;
    }
    .mosi {
      --ink: #2f7de1;
    }
    .miso {
      --ink: #2a9d4a;
    }
    .cs {
      --ink: #ee7420;
    }
    .wp {
      --ink: #9660e0;
    }
    .reset {
      --ink: #15a3b0;
    }
    .board-reset {
      --ink: #d857a8;
    }
    .power {
      --ink: #dc3030;
    }
    .ground {
      --ink: var(--text);
    }
    .optional {
      stroke-dasharray: 3 2.5;
    }
    line {
      stroke: var(--ink);
      stroke-width: 3;
    }
    .tag {
      fill: var(--tint);
      stroke: var(--ink);
    }
    .gpio {
      fill: var(--text);
      text-anchor: middle;
    }
  }
  li {
    max-width: none;
  }
</style>
