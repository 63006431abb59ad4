// A site's one button: connect, back up, write, verify and protect, and the way back.
import { settle } from '../state/engine.ts';
import { type Message, problemMessage } from '../state/messages.svelte.ts';
import type { SessionState } from '../state/session.ts';
import { offerToUnprotect } from '../toolbox/unprotect.ts';
import type { Problem } from '../worker/problem.ts';
import type { FlashedUnit, RecipeSummary } from '../worker/recipe-bench.ts';

export class Install {
  recipe = $state.raw<RecipeSummary>();
  /** How the last try ended. */
  outcome = $state.raw<Message>();
  unit = $state.raw<FlashedUnit>();
  isBusy = $state(false);

  constructor(private readonly session: SessionState) {}

  /** Fetches the recipe and its files as they are now, and checks them. */
  async load(): Promise<boolean> {
    const result = await settle(() => this.session.engine.openRecipe({ site: document.baseURI }));
    if (result.ok) this.recipe = result.value;
    else
      this.outcome = {
        ...problemMessage(result.problem),
        details: [result.problem.advice, 'Nothing was written.'],
      };
    return result.ok;
  }

  start(unprotect = false): Promise<void> {
    return this.alone(async () => {
      const { link, chip, engine, job } = this.session;
      const shown = JSON.stringify(this.recipe);
      this.unit = undefined;
      if (link.programmer) await chip.identify();
      else await link.connect();
      await link.settled;
      if (!chip.info || !(await this.load()) || !this.recipe) return;
      const { title } = this.recipe;
      if (JSON.stringify(this.recipe) !== shown) {
        this.outcome = {
          tone: 'info',
          title: `The site now has ${title}. Nothing was written yet.`,
          details: ['Press Install to write it.'],
        };
        return;
      }
      const request = { port: 'site', choices: chip.options, unprotect, backsUp: true };
      const result = await job.run(
        `Installing ${title}`,
        () => chip.changing(() => engine.flashUnit(request)),
        {},
      );
      this.unit = result.ok ? result.value : undefined;
      const problem: Problem | undefined = result.ok ? result.value.error : result.problem;
      const remedy = offerToUnprotect(() => void this.start(true));
      this.outcome = problem
        ? problemMessage(problem, remedy)
        : {
            tone: 'good',
            title: `${title} is installed and verified.`,
            details: [...(this.unit?.warnings ?? []), ...(job.hasWarning ? job.notices : [])],
          };
    });
  }

  undo(): Promise<void> {
    return this.alone(async () => {
      const { chip, engine, job } = this.session;
      const { undoId, wasProtected } = this.unit ?? {};
      const putBack = async (): Promise<void> => {
        if (undoId) await engine.undoWrite(undoId, { unprotect: true });
        this.unit &&= { ...this.unit, undoId: undefined };
        if (wasProtected) await engine.protect(wasProtected);
      };
      const result = await job.run('Undoing', () => chip.changing(putBack), {});
      if (result.ok) this.unit &&= { ...this.unit, wasProtected: undefined };
      this.outcome = result.ok
        ? { tone: 'good', title: 'The chip is as it was, and verified.' }
        : problemMessage(result.problem);
    });
  }

  private async alone(work: () => Promise<void>): Promise<void> {
    if (this.isBusy) return;
    [this.isBusy, this.outcome] = [true, undefined];
    await work().finally(() => (this.isBusy = false));
  }
}
