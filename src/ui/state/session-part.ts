// What every part of a session starts with: the way to the other parts, and to the app.
import type { SessionState } from './session.ts';

export abstract class SessionPart {
  constructor(protected readonly session: SessionState) {}

  protected get app(): SessionState['app'] {
    return this.session.app;
  }
}
