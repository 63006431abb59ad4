// A worker thread does not inherit the test runner's TypeScript loader.
import { parentPort } from 'node:worker_threads';
import { expose } from 'comlink';
import nodeEndpoint from 'comlink/dist/umd/node-adapter.js';
import { register } from 'tsx/esm/api';

if (!parentPort) throw new Error('This runs only as a worker thread.');
register();
const { Hardware } = await import('./hardware.ts');
expose(new Hardware(), nodeEndpoint(parentPort));
