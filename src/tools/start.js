// `npm start`: installs what is missing, builds the page and serves it on loopback.
import { parseArgs } from 'node:util';
import { ensurePackages } from './bootstrap/packages.js';
import { fail, ROOT } from './bootstrap/run.js';

const USUAL_PORT = 4173;
const USAGE = 'Usage: npm start -- [--port N] [--host ADDRESS] [--open]';

function readOptions() {
  try {
    return parseArgs({
      options: {
        port: { type: 'string' },
        host: { type: 'string', default: '127.0.0.1' },
        open: { type: 'boolean' },
      },
    }).values;
  } catch (error) {
    return fail(`${error instanceof Error ? error.message : error}\n${USAGE}`);
  }
}

const { port, host, open } = readOptions();
if (port !== undefined && !(/^\d+$/.test(port) && Number(port) < 65_536))
  fail(`"${port}" is not a port.\n${USAGE}`);

ensurePackages();
process.chdir(ROOT);
const vite = await import('vite');
console.log('Building the page…');
await vite.build({ logLevel: 'error' });
const server = await vite
  .preview({ preview: { host, open, port: Number(port ?? USUAL_PORT), strictPort: port !== undefined } })
  .catch((error) => fail(error.message));

const [url] = [...(server.resolvedUrls?.local ?? []), ...(server.resolvedUrls?.network ?? [])];
console.log(`Pageflip is at ${url}\nOpen it in Chrome. Ctrl-C stops the server.`);
if (port === undefined && new URL(url).port !== String(USUAL_PORT)) {
  console.log(`Port ${USUAL_PORT} is taken. Backups made there stay there: a browser keeps them by address.`);
}
