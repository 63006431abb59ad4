// A worker thread does not inherit the test runner's TypeScript loader.
import { parentPort } from 'node:worker_threads';
import { expose } from 'comlink';
import nodeEndpoint from 'comlink/dist/esm/node-adapter.mjs';
import { register } from 'tsx/esm/api';

register();
const { Hardware } = await import('./hardware.ts');
expose(new Hardware(), nodeEndpoint(parentPort));
