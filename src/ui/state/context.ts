// How a component gets its state. Whatever shows another programmer provides that session to its children.
import { createContext } from 'svelte';
import type { App } from './app.ts';
import type { SessionState } from './session.ts';

export const [useApp, provideApp] = createContext<App>();
export const [useSession, provideSession] = createContext<SessionState>();
