import { once } from 'node:events';
import { mkdirSync, symlinkSync } from 'node:fs';
import { request, type IncomingMessage, type RequestOptions } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { createStaticServer } from './static-server.ts';
import { desk } from './testing/desk.ts';

async function site() {
  const { file, save } = desk();
  mkdirSync(file('site/assets'), { recursive: true });
  save('site/index.html', 'page');
  save('site/assets/app.js', 'script');
  save('outside.txt', 'not for the web');
  symlinkSync(file('outside.txt'), file('site/link.txt'));
  const server = await createStaticServer(file('site'));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const { port } = server.address() as AddressInfo;
  return async (path: string, options?: RequestOptions) => {
    const sent = request({ host: '127.0.0.1', port, path, agent: false, ...options }).end();
    const [response] = (await once(sent, 'response')) as [IncomingMessage];
    return [response.statusCode, response.headers['content-type'], await text(response)];
  };
}

test('the page and its scripts are served with their types', async () => {
  const get = await site();
  expect(await get('/?demo')).toEqual([200, 'text/html; charset=utf-8', 'page']);
  expect(await get('/assets/app.js')).toEqual([200, 'text/javascript; charset=utf-8', 'script']);
  expect(await get('/', { method: 'HEAD' })).toEqual([200, 'text/html; charset=utf-8', '']);
});

test('nothing outside the folder is served', async () => {
  const get = await site();
  for (const path of [
    '/../outside.txt',
    '/%2e%2e/outside.txt',
    '/assets/..%2f..%2foutside.txt',
    '/..\\outside.txt',
    '/link.txt',
    '/%',
    '/%00',
  ]) {
    expect([path, (await get(path))[0]]).toEqual([path, 404]);
  }
});

test('other methods and other host names are refused', async () => {
  const get = await site();
  expect((await get('/', { method: 'POST' }))[0]).toBe(405);
  expect((await get('/', { headers: { host: 'pageflip.invalid' } }))[0]).toBe(403);
});
