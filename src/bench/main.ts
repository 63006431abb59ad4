import { Command } from 'commander';
import { findTool } from '../tools/testing/needs.ts';
import { reportHostCost } from './host-cost.ts';
import { Report } from './report.ts';
import { type Scenario, SCENARIOS, setUp } from './scenarios.ts';
import { timeFlashrom } from './time-flashrom.ts';
import { timePageflip } from './time-pageflip.ts';

const QUICK_DIVISOR = 16;
/** The round trips that check identity and protection do not shrink with the chip. */
const QUICK_ALLOWANCE_SECONDS = 0.04;
const NAME_WIDTH = 34;

const options = new Command('npm run bench --')
  .description('Times Pageflip and flashrom on the shipped firmware in rp2040js.')
  .option('--quick', 'use chips a sixteenth the size, and leave flashrom out')
  .option('--check', 'exit with 1 if a target is missed')
  .option('--only <text>', 'run only the jobs whose name has this text, or "host"')
  .parse()
  .opts<{ quick?: true; check?: true; only?: string }>();

const nameOf = ({ partName, work }: Scenario): string => `${partName}, ${work}`;
const scenarios = SCENARIOS.filter((scenario) => nameOf(scenario).includes(options.only ?? ''));
const hasHost = 'host'.includes(options.only ?? '');
const divisor = options.quick ? QUICK_DIVISOR : 1;
const flashrom = options.quick ? undefined : findTool('flashrom');
const report = new Report();
const flashromSeconds = new Map<Scenario, number>();

async function reportBridge(): Promise<void> {
  const title = `Emulated seconds on the Pageflip firmware${options.quick ? ', chips a sixteenth the size' : ''}`;
  report.table(
    title,
    NAME_WIDTH,
    'job',
    'floor',
    'Pageflip',
    '/ floor',
    'target',
    'result',
    ...(flashrom ? ['flashrom', '/ floor'] : []),
  );
  for (const scenario of scenarios) {
    const setup = setUp(scenario, divisor);
    const floor = setup.floorSeconds;
    const { seconds, snapshotSeconds } = await timePageflip(setup, false);
    const target = scenario.target + (options.quick ? QUICK_ALLOWANCE_SECONDS / floor : 0);
    const cells = [floor.toFixed(2), seconds.toFixed(2), (seconds / floor).toFixed(3), target.toFixed(2)];
    cells.push(report.verdict(nameOf(scenario), seconds / floor <= target));
    if (flashrom) {
      const theirs = await timeFlashrom(flashrom, setUp(scenario, 1));
      flashromSeconds.set(scenario, theirs);
      cells.push(theirs.toFixed(2), (theirs / floor).toFixed(3));
    }
    report.row(nameOf(scenario), ...cells);
    if (!setup.isDump) report.row('  its undo snapshot', '', snapshotSeconds.toFixed(2));
  }
}

/** flashrom's dump is one pass and Pageflip's is two, so flashrom's counts twice. */
async function reportPlainSerprog(): Promise<void> {
  const title = 'Emulated seconds with the same firmware used as plain serprog, for the same checking';
  report.table(title, NAME_WIDTH, 'job', 'Pageflip', 'flashrom', 'result');
  for (const [scenario, once] of flashromSeconds) {
    const setup = setUp(scenario, 1);
    const theirs = setup.isDump ? 2 * once : once;
    const { seconds } = await timePageflip(setup, true);
    const verdict = report.verdict(`${nameOf(scenario)} on plain serprog`, seconds <= theirs);
    report.row(nameOf(scenario), seconds.toFixed(2), theirs.toFixed(2), verdict);
  }
}

if (scenarios.length === 0 && !hasHost) {
  console.error(`No job has "${options.only}" in its name.`);
  process.exit(2);
}
if (scenarios.length > 0) await reportBridge();
if (flashromSeconds.size > 0) await reportPlainSerprog();
if (hasHost) await reportHostCost(report, options.quick ? [1] : [1, 10]);
if (!options.quick && !flashrom) console.log('\nflashrom is not installed, so it was left out.');
if (report.misses.length > 0) console.log(`\nMissed: ${report.misses.join('; ')}.`);
if (options.check && report.misses.length > 0) process.exitCode = 1;
