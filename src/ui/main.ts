import { mount } from 'svelte';
import './styles/tokens.css';
import './styles/base.css';
import './styles/controls.css';
import App from './App.svelte';
import { backups } from './state/backups.svelte.ts';
import { onEngineFailure } from './state/engine.ts';
import { link } from './state/link.svelte.ts';
import { messages } from './state/messages.svelte.ts';
import { update } from './state/update.svelte.ts';

mount(App, { target: document.body });

onEngineFailure(() =>
  messages.show({
    tone: 'danger',
    title: 'Part of the page did not load, or has failed.',
    details: ['Reload the page.'],
  }),
);
link.start();
backups.start();
void update.start();
