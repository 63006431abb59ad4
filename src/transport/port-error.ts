export type PortProblem =
  | 'held'
  | 'no-permission'
  /** Web Serial reports both alike. */
  | 'held-or-no-permission'
  | 'missing'
  | 'failed';

const WORDS: Record<PortProblem, string> = {
  held: 'is in use by another program or tab',
  'no-permission': 'may not be opened by this user',
  'held-or-no-permission': 'is in use by another program or tab, or may not be opened by this user',
  missing: 'is not there',
  failed: 'could not be opened',
};

/** Why a port did not open. */
export class PortError extends Error {
  constructor(
    readonly problem: PortProblem,
    port: string,
    cause?: unknown,
    /** A cure that depends on the device. */
    readonly advice?: string,
  ) {
    const detail =
      problem === 'failed' && cause instanceof Error ? `: ${cause.message.replace(/\.$/, '')}` : '';
    super(`${port} ${WORDS[problem]}${detail}.`, { cause });
    this.name = 'PortError';
  }
}

/** The name of a DOMException, or of any other error. */
export function errorName(error: unknown): string {
  return error instanceof Error ? error.name : '';
}

/** Why a USB device did not open. A browser tells by the error's name, and libusb in its text. */
export function usbProblem(error: unknown, claiming: boolean): PortProblem {
  const text = `${errorName(error)} ${String(error)}`;
  if (/NotFoundError|NO_DEVICE/.test(text)) return 'missing';
  if (/SecurityError|NotAllowedError|ERROR_ACCESS|NOT_SUPPORTED/.test(text)) return 'no-permission';
  return claiming || /InvalidStateError|ERROR_BUSY/.test(text) ? 'held' : 'failed';
}
