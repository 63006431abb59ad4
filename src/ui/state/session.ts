// The state of one programmer and its chip, with a worker of its own. A page can have many.
import type { JobEvent } from '../worker/runner.ts';
import type { App } from './app.ts';
import { Bridge } from './bridge.ts';
import { Chip } from './chip.svelte.ts';
import { ContactMeter } from './contact.svelte.ts';
import { Draft } from './draft.svelte.ts';
import { createEngine } from './engine.ts';
import { Files } from './files.svelte.ts';
import { Inspector } from './inspector.svelte.ts';
import { Activity } from './job.svelte.ts';
import { Link } from './link.svelte.ts';
import type { Message } from './messages.svelte.ts';
import { PageSizeSwitch } from './page-size.svelte.ts';
import { Preview } from './preview.svelte.ts';
import { Ranges } from './ranges.svelte.ts';
import { Regions } from './regions.svelte.ts';
import { Usage } from './usage.svelte.ts';
import { Writing } from './writing.svelte.ts';

const WORKER_FAILED: Message = {
  tone: 'danger',
  title: 'Part of the page did not load, or has failed.',
  details: ['Reload the page.'],
};

export class SessionState {
  private readonly thread = createEngine(
    (event) => this.hear(event),
    () => this.app.messages.show(WORKER_FAILED),
  );
  readonly engine = this.thread.engine;
  readonly job = new Activity(this);
  readonly link = new Link(this);
  readonly bridge = new Bridge(this);
  readonly chip = new Chip(this);
  readonly contact = new ContactMeter(this);
  readonly usage = new Usage(this);
  readonly ranges = new Ranges(this);
  readonly regions = new Regions(this);
  readonly files = new Files(this);
  readonly draft = new Draft(this);
  readonly preview = new Preview(this);
  readonly writing = new Writing(this);
  readonly inspector = new Inspector(this);
  readonly pageSizeSwitch = new PageSizeSwitch(this);

  /** A recipe has its programmer, also between two jobs. */
  isInRun = false;

  constructor(readonly app: App) {}

  async end(): Promise<void> {
    await this.link.disconnect();
    this.thread.end();
    this.app.sessions.delete(this);
  }

  private hear(event: JobEvent): void {
    const { job, writing, chip } = this;
    if (event.event === 'progress') {
      job.advance(event.progress);
      writing.mark(event.touched);
    } else {
      const { notice, text, isWarning } = event;
      job.notice('sectors' in notice ? chip.withAddresses(text, notice.sectors) : text, isWarning);
      if (notice.kind === 'clock-lowered') chip.info &&= { ...chip.info, clockHz: notice.hz };
    }
  }
}
