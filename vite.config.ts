import { svelte } from '@sveltejs/vite-plugin-svelte';
import { fileURLToPath } from 'node:url';
import { defineConfig, type Plugin } from 'vite';
import { VitePWA } from 'vite-plugin-pwa';
import { firmwareIdentity, loadFirmware } from './src/sim/emulator/firmware-file.ts';

const fromRoot = (path: string): string => fileURLToPath(new URL(path, import.meta.url));

const POLICY = "default-src 'self'; object-src 'none'; base-uri 'none'; form-action 'none'";

/** Only in the build: the dev server injects styles inline. */
const contentSecurityPolicy: Plugin = {
  name: 'content-security-policy',
  apply: 'build',
  transformIndexHtml: () => [
    {
      tag: 'meta',
      attrs: { 'http-equiv': 'Content-Security-Policy', content: POLICY },
      injectTo: 'head-prepend',
    },
  ],
};

export default defineConfig({
  root: fromRoot('src/ui'),
  base: './',
  publicDir: fromRoot('static'),
  cacheDir: fromRoot('node_modules/.vite'),
  build: {
    outDir: fromRoot('dist/page'),
    emptyOutDir: true,
    // The policy allows no data: URLs.
    assetsInlineLimit: 0,
    license: { fileName: 'licenses.md' },
  },
  define: { SHIPPED_FIRMWARE_VERSION: JSON.stringify(firmwareIdentity(loadFirmware()).version) },
  // A worker takes its policy from its own response, not from the page's meta tag.
  preview: { headers: { 'Content-Security-Policy': POLICY } },
  worker: { format: 'es' },
  plugins: [
    svelte({ configFile: false }),
    contentSecurityPolicy,
    VitePWA({
      // state/update.svelte.ts registers the worker, so that only a click ever reloads the page.
      injectRegister: false,
      registerType: 'prompt',
      workbox: { globPatterns: ['**/*.{html,js,css,svg,woff2,uf2,rules}'], clientsClaim: true },
      manifest: {
        name: 'Pageflip',
        short_name: 'Pageflip',
        description: 'A DataFlash and SPI NOR programmer',
        theme_color: '#0b6b6b',
        background_color: '#f4f4f1',
        icons: [{ src: 'icon.svg', sizes: 'any', type: 'image/svg+xml' }],
      },
    }),
  ],
});
