/** Folds runs of numbered sectors: `0a,3,10-12`. */
export function formatSectorList(names: readonly string[]): string {
  const runs: string[][] = [];
  for (const name of names) {
    const run = runs.at(-1);
    if (run && Number(name) === Number(run.at(-1)) + 1) run.push(name);
    else runs.push([name]);
  }
  return runs.map((run) => (run.length > 2 ? `${run[0]}-${run.at(-1)}` : run.join(','))).join(',') || 'none';
}

/** Neighbouring sectors as one range, which `parseSectorList` takes. */
export function formatSectorSpan(names: readonly string[]): string | undefined {
  return names.length > 1 ? `${names[0]}-${names.at(-1)}` : names[0];
}
