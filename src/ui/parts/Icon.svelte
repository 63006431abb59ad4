<script lang="ts" module>
  const PATHS = {
    check: 'M4 10.5l4 4 8-9',
    good: 'M10 2.5a7.5 7.5 0 100 15 7.5 7.5 0 000-15zM6.8 10.2l2.3 2.3 4.2-4.8',
    info: 'M10 2.5a7.5 7.5 0 100 15 7.5 7.5 0 000-15zM10 9.3v4.2M10 6.5v.1',
    warn: 'M10 3l7.8 13.5H2.2zM10 8.3v3.7M10 14.2v.1',
    danger: 'M7 2.5h6L17.5 7v6L13 17.5H7L2.5 13V7zM10 6.3v4.5M10 13.5v.1',
    close: 'M5 5l10 10M15 5L5 15',
    chevron: 'M8 5l5 5-5 5',
    chip: 'M6 3h8v14H6zM3 5.5h3M3 8.5h3M3 11.5h3M3 14.5h3M14 5.5h3M14 8.5h3M14 11.5h3M14 14.5h3',
    file: 'M5 2.5h6.5L15.5 6.5v11H5zM11.5 2.5v4h4',
    download: 'M10 3v10M6 9l4 4 4-4M4 17h12',
    upload: 'M10 13V3M6 7l4-4 4 4M4 17h12',
    search: 'M9 3.5a5.5 5.5 0 100 11 5.5 5.5 0 000-11zM13 13l4 4',
    archive: 'M3 4h14v4H3zM4.5 8v8.5h11V8M8 11h4',
    undo: 'M7 4L3.5 7.5 7 11M3.5 7.5H12a4.25 4.25 0 010 8.5H8',
    stop: 'M5.5 5.5h9v9h-9z',
    marked: 'M10 2.5l6 2.2v5c0 3.6-2.5 6.3-6 7.8-3.5-1.5-6-4.2-6-7.8v-5z',
    enforced: 'M10 2.5l6 2.2v5c0 3.6-2.5 6.3-6 7.8-3.5-1.5-6-4.2-6-7.8v-5zM7.3 9.8l2 2 3.5-4',
    locked: 'M4.5 9h11v8h-11zM7 9V6a3 3 0 016 0v3M10 12.3v1.5',
    indeterminate: 'M6.8 7.2a3.2 3.2 0 115 2.6c-1.1.8-1.8 1.3-1.8 2.7M10 15.8v.1',
  };
  export type IconName = keyof typeof PATHS;
</script>

<script lang="ts">
  let { name, size = 18 }: { name: IconName; size?: number } = $props();
</script>

<svg viewBox="0 0 20 20" width={size} height={size} aria-hidden="true"><path d={PATHS[name]} /></svg>

<style>
  svg {
    flex: none;
    fill: none;
    stroke: currentColor;
    stroke-width: 1.5;
    stroke-linecap: round;
    stroke-linejoin: round;
  }
</style>
