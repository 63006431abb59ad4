// npm run soak [-- --runs N --seed N --firmware-every N], or -- --scenario JSON to repeat one run.
import { parseArgs } from 'node:util';
import fc from 'fast-check';
import { runScenario } from './campaign.ts';
import { type Scenario, scenarios, SIMULATED } from './campaign-scenario.ts';

const { values } = parseArgs({
  options: {
    runs: { type: 'string', default: '10000' },
    seed: { type: 'string', default: '1' },
    'firmware-every': { type: 'string', default: '100' },
    scenario: { type: 'string' },
  },
});

function wholeNumber(name: 'runs' | 'seed' | 'firmware-every'): number {
  if (/^[1-9]\d*$/.test(values[name])) return Number(values[name]);
  console.error(`--${name} takes a whole number from 1 up.`);
  return process.exit(2);
}

function sample(): Scenario[] {
  const [runs, seed] = [wholeNumber('runs'), wholeNumber('seed')];
  const onFirmware = Math.floor(runs / wholeNumber('firmware-every'));
  return [
    ...fc.sample(scenarios(SIMULATED), { seed, numRuns: runs - onFirmware }),
    ...fc.sample(scenarios(fc.constant('firmware')), { seed: -seed, numRuns: onFirmware }),
  ];
}

const BROKEN = 'PROMISE BROKEN';
const all = values.scenario ? [JSON.parse(values.scenario) as Scenario] : sample();
const counts: Record<string, number> = { [BROKEN]: 0 };
for (const [index, scenario] of all.entries()) {
  const outcome = await runScenario(scenario).catch((error: Error) => {
    console.log(error.cause ? error.message : `${error.stack}\n  ${JSON.stringify(scenario)}`);
    return BROKEN;
  });
  counts[outcome] = (counts[outcome] ?? 0) + 1;
  if (index % 500 === 499) console.error(`${index + 1} of ${all.length}`);
}

const onFirmware = all.filter(({ programmer }) => programmer === 'firmware').length;
console.log(
  `${all.length} runs, ${onFirmware} through the emulated firmware, in ${Math.round(process.uptime())} s`,
);
for (const [outcome, count] of Object.entries(counts))
  console.log(`${String(count).padStart(6)}  ${outcome}`);
process.exitCode = counts[BROKEN] > 0 ? 1 : 0;
