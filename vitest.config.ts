import { defineConfig } from 'vitest/config';

/** What `npm run test:quick` leaves out: whatever needs a build, the emulator or an outside tool, and the long sweeps. */
const SLOW = [
  'src/{bench,cli,packaging,tools}/**',
  'src/sim/emulator/**',
  'src/**/{address-mode,damage,eeprom,exclusive-mode,passes,quirks,server,stores,stream-runner,trace}.test.ts',
  'src/**/*{campaign,contract,emulated,every-,family,faults,flashrom,id-table,production,properties,witness}*.test.ts',
];

export default defineConfig(({ mode }) => ({
  test: {
    include: ['src/**/*.test.ts'],
    exclude: mode === 'quick' ? SLOW : [],
    // Loading and warming up the engine again for each file would be a third of the time.
    isolate: false,
    // Files then share their globals, so each test starts without the last one's stubs.
    restoreMocks: true,
    unstubEnvs: true,
    unstubGlobals: true,
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
}));
