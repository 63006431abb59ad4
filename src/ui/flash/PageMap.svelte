<script lang="ts">
  import { MediaQuery } from 'svelte/reactivity';
  import { address, count } from '../format.ts';
  import { drawMap } from './draw-map.ts';
  import { cellMarks, layoutMap, MARK, type Mark } from './page-marks.ts';

  interface Props {
    /** One `MARK` for each page. */
    marks: Uint8Array;
    pageSize: number;
    legend: Partial<Record<Mark, string>>;
    activePage?: number;
  }
  let { marks, pageSize, legend, activePage }: Props = $props();

  const dark = new MediaQuery('prefers-color-scheme: dark');
  let width = $state(0);
  const { columns, rows, pagesPerCell } = $derived(layoutMap(marks.length, width < 380));
  const cells = $derived(cellMarks(marks, pagesPerCell));
  const cursor = $derived(activePage === undefined ? undefined : Math.floor(activePage / pagesPerCell));
  const labelledRows = $derived(
    rows >= 8 ? [0, 1, 2, 3].map((quarter) => Math.floor((quarter * rows) / 4)) : [0],
  );

  function paint(canvas: HTMLCanvasElement, shown: ArrayLike<number>, across: number, framed?: number): void {
    // A canvas does not follow the theme or its own size by itself.
    void [dark.current, width];
    drawMap(canvas, shown, across, framed);
  }
</script>

<figure>
  <div class="plot">
    <div class="axis mono muted" aria-hidden="true">
      {#each labelledRows as row (row)}
        <span style:top="{((row + 0.5) / rows) * 100}%">
          {address(row * columns * pagesPerCell * pageSize)}
        </span>
      {/each}
    </div>
    <div role="img" aria-label="Map of the chip’s {count(marks.length, 'page')}" bind:clientWidth={width}>
      <canvas {@attach (canvas) => paint(canvas, cells, columns, cursor)}></canvas>
    </div>
  </div>
  <figcaption class="small muted">
    {#each Object.entries(legend) as [mark, text] (mark)}
      <span class="key">
        <canvas aria-hidden="true" {@attach (canvas) => paint(canvas, [MARK[mark as Mark]], 1)}
        ></canvas>{text}
      </span>
    {/each}
    <span class="scale">{count(pagesPerCell, 'page')} a cell</span>
  </figcaption>
</figure>

<style>
  .plot {
    display: grid;
    grid-template-columns: 3.875rem minmax(0, 1fr);
    padding: 0.75rem;
    border: 1px solid var(--line);
    border-radius: var(--radius-small);
    background: var(--sunken);
  }
  .axis {
    position: relative;
    font-size: 0.6875rem;
  }
  .axis span {
    position: absolute;
    translate: 0 -50%;
    white-space: nowrap;
  }
  canvas {
    display: block;
    width: 100%;
  }
  figcaption {
    display: flex;
    flex-wrap: wrap;
    gap: 0 0.875rem;
    margin-top: 0.5rem;
  }
  .key {
    display: flex;
    align-items: center;
    gap: 0.3125rem;
  }
  .key canvas {
    width: 12px;
  }
  .scale {
    margin-left: auto;
  }
</style>
