import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import path from 'node:path';
import { readFolder } from './page-folder.ts';

const CONTENT_TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.md': 'text/plain; charset=utf-8',
  '.json': 'application/json',
  '.webmanifest': 'application/manifest+json',
  '.svg': 'image/svg+xml',
  '.png': 'image/png',
  '.woff2': 'font/woff2',
};
/** Any other name means that some site has pointed its own DNS at this machine. */
const LOOPBACK_HOST = /^(?:127\.0\.0\.1|localhost|\[::1\])(?::\d+)?$/i;

function answer(
  site: Map<string, Buffer>,
  { method, url = '', headers }: IncomingMessage,
  response: ServerResponse,
): void {
  const name = url.split('?')[0].replace(/\/$/, '/index.html');
  const body = site.get(name);
  if (!LOOPBACK_HOST.test(headers.host ?? '')) response.writeHead(403).end();
  else if (method !== 'GET' && method !== 'HEAD') response.writeHead(405, { allow: 'GET, HEAD' }).end();
  else if (!body) response.writeHead(404).end();
  else {
    response.writeHead(200, {
      'content-type': CONTENT_TYPES[path.extname(name)] ?? 'application/octet-stream',
      'content-length': body.length,
      // A worker takes its policy from its own response, not from the page.
      'content-security-policy': "default-src 'self'",
      'cache-control': 'no-cache',
      'x-content-type-options': 'nosniff',
      'x-frame-options': 'DENY',
    });
    response.end(body);
  }
}

/** The folder is read once, so no part of a request ever becomes a path on the disk. */
export async function createStaticServer(folder: string): Promise<Server> {
  const site = new Map([...(await readFolder(folder))].map(([name, body]) => [`/${encodeURI(name)}`, body]));
  return createServer((request, response) => answer(site, request, response));
}
