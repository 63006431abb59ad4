import fc from 'fast-check';
import { expect, test } from 'vitest';
import { type Outcome, runScenario } from './testing/campaign.ts';
import { type ProgrammerKind, scenarios, SIMULATED } from './testing/campaign-scenario.ts';

async function campaign(programmers: fc.Arbitrary<ProgrammerKind>, numRuns: number) {
  const outcomes: Outcome[] = [];
  const property = fc.asyncProperty(scenarios(programmers), async (scenario) => {
    outcomes.push(await runScenario(scenario));
  });
  await fc.assert(property, { seed: 6, numRuns, endOnFailure: true, includeErrorInReport: true });
  return (wanted: Outcome) => outcomes.filter((outcome) => outcome === wanted).length / numRuns;
}

test('no fault brings a false success, a hang or a lost byte', async () => {
  const shareOf = await campaign(SIMULATED, 400);
  // A campaign whose faults all miss would pass too.
  expect(shareOf('not struck')).toBeLessThan(0.1);
  expect(shareOf('succeeded')).toBeGreaterThan(0.3);
  expect(shareOf('failed, then recovered')).toBeGreaterThan(0.08);
});

test('nor does one through the emulated firmware', async () => {
  const shareOf = await campaign(fc.constant('firmware'), 12);
  expect(shareOf('not struck')).toBeLessThan(0.5);
});
