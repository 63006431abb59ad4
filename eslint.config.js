import js from '@eslint/js';
import svelte from 'eslint-plugin-svelte';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import ts from 'typescript-eslint';

const FOLDERS =
  'chips image bridge transport drivers jobs backups sim library ui cli tools packaging bench'.split(' ');
const ENGINE = ['chips', 'image', 'bridge', 'drivers', 'jobs'];
const TESTS = ['**/*.test.ts', '**/testing/**'];

// The arrows of docs/architecture.md: what each folder may import, and what it may take types from.
const LAYERS = {
  chips: { uses: [] },
  image: { uses: [] },
  bridge: { uses: [] },
  transport: { uses: [], types: ['bridge'] },
  drivers: { uses: ['chips', 'bridge'] },
  jobs: { uses: ['chips', 'image', 'bridge', 'drivers'] },
  backups: { uses: ['chips', 'image'], types: ['jobs'] },
  sim: { uses: ['bridge', 'chips'] },
  ui: { uses: [...ENGINE, 'transport', 'backups', 'sim'] },
  library: { uses: [...ENGINE, 'transport', 'backups', 'sim'] },
  cli: { uses: [...ENGINE, 'transport', 'sim', 'library'] },
};

function layerRules([folder, { uses, types = [] }]) {
  const patterns = FOLDERS.filter((other) => other !== folder && !uses.includes(other)).map((other) => ({
    regex: `^(\\.\\./)+${other}/`,
    allowTypeImports: types.includes(other),
    message: `${folder}/ may not depend on ${other}/.`,
  }));
  const rules = { '@typescript-eslint/no-restricted-imports': ['error', { patterns }] };
  if (ENGINE.includes(folder)) {
    patterns.push({ regex: '^node:', message: 'The engine also runs in the browser.' });
    rules['no-restricted-globals'] = ['error', 'window', 'document', 'navigator', 'process', 'Buffer'];
  }
  return { files: [`src/${folder}/**`], ignores: TESTS, rules };
}

export default defineConfig(
  { ignores: ['dist', 'firmware-bridge/target', 'test-results', 'playwright-report'] },
  js.configs.recommended,
  ts.configs.strict,
  svelte.configs.recommended,
  { languageOptions: { globals: { ...globals.browser, ...globals.node } } },
  { files: ['**/*.svelte', '**/*.svelte.ts'], languageOptions: { parserOptions: { parser: ts.parser } } },
  { files: ['**/*.svelte'], rules: { 'no-undef': 'off' } },
  { files: [...TESTS, 'playwright/**'], rules: { '@typescript-eslint/no-non-null-assertion': 'off' } },
  Object.entries(LAYERS).map(layerRules),
);
