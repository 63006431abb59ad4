import { BaseProgrammer } from './base-programmer.ts';
import { littleEndian, readLittleEndian } from './bytes.ts';
import { HostRunner } from './host-runner.ts';
import { OperationQueue } from './operation-queue.ts';
import { type Bus, LinkError, type ProgrammerInfo } from './programmer.ts';
import { BUS_SPI, COMMAND } from './protocol.ts';
import type { Serprog } from './serprog.ts';
import type { Step } from './steps.ts';

export interface PlainAbilities {
  has(command: number): boolean;
  /** How many command bytes may be unanswered. */
  windowBytes: number;
}

/** Any serprog programmer, with the host running the steps. */
export class PlainProgrammer extends BaseProgrammer {
  private readonly runner: HostRunner;

  constructor(
    private readonly serprog: Serprog,
    info: ProgrammerInfo,
    private readonly abilities: PlainAbilities,
  ) {
    super(serprog.channel, info);
    this.runner = new HostRunner(serprog, info);
  }

  protected get inStep(): boolean {
    return this.serprog.inStep;
  }

  protected async drivePins(bus: Bus): Promise<void> {
    if (bus !== 'serial') throw new LinkError('unsupported', `${this.info.name} has no parallel port.`);
    await this.recover();
    if (this.abilities.has(COMMAND.setBus)) await this.serprog.ask(COMMAND.setBus, 0, [BUS_SPI]);
    await this.setPinState(1);
    if (this.info.canSetClock) await this.applyClock();
  }

  protected async floatPins(): Promise<void> {
    await this.recover();
    await this.setPinState(0);
  }

  protected async applyClock(): Promise<void> {
    const hz = readLittleEndian(
      await this.serprog.ask(COMMAND.setClock, 4, littleEndian(this.requestedHz, 4)),
    );
    this.serprog.checkNothingLeft();
    this.clockHz = hz || this.requestedHz;
  }

  protected runSteps(steps: Iterable<Step>, signal?: AbortSignal): Promise<'done' | 'stopped'> {
    const queue = new OperationQueue(this.serprog, {
      windowBytes: this.abilities.windowBytes,
      clockHz: this.clockHz,
    });
    return this.runner.run(queue, steps, signal);
  }

  protected restart(): Promise<void> {
    return Promise.reject(new LinkError('unsupported', `${this.info.name} cannot be restarted from here.`));
  }

  private async recover(): Promise<void> {
    if (this.serprog.inStep || (await this.serprog.resynchronise())) return;
    throw new LinkError('no-answer', 'The programmer does not answer. Unplug it and plug it in again.');
  }

  private async setPinState(state: 0 | 1): Promise<void> {
    if (this.abilities.has(COMMAND.setPinState)) await this.serprog.ask(COMMAND.setPinState, 0, [state]);
  }
}
