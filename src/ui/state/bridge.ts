import { FIRMWARE_FILE } from '../firmware.ts';
import { roughSize } from '../format.ts';
import { chip } from './chip.svelte.ts';
import { deliverShipped } from './deliver.ts';
import { engine } from './engine.ts';
import { job } from './job.svelte.ts';
import { link } from './link.svelte.ts';

export async function checkWiring(): Promise<void> {
  let answers = false;
  await job.report('Checking the wiring', async () => {
    const { verdict, message, advice, part } = await engine.diagnoseWiring(chip.options);
    answers = part !== undefined;
    return { tone: verdict === 'ok' ? 'good' : 'warn', title: message, details: advice };
  });
  if (answers && !chip.info) await chip.identify({ keepMessage: true });
}

export async function testBridge(): Promise<void> {
  await job.report('Testing the bridge', async () => {
    const report = await engine.testBridge();
    const rates = `${roughSize(report.toBridgeBytesPerSecond)}/s to the bridge, ${roughSize(report.fromBridgeBytesPerSecond)}/s back`;
    return {
      tone: report.passed ? 'good' : 'warn',
      title: `${report.passed ? 'Self-test passed.' : 'Self-test not passed.'} ${report.message}`,
      details: [
        `${link.simulated ? 'Simulated USB' : 'USB'}: ${rates}, ${report.roundTripMs} ms a round trip.`,
      ],
    };
  });
}

export async function rebootToBootloader(): Promise<void> {
  const rebooted = await job.report('Rebooting the bridge', async () => {
    await engine.rebootToBootloader();
    const action = { label: 'Download the firmware', run: () => deliverShipped(FIRMWARE_FILE) };
    return {
      tone: 'info',
      title: 'The bridge is now a drive named RPI-RP2. Copy the firmware onto it.',
      action,
    };
  });
  if (rebooted) link.disconnect();
}
