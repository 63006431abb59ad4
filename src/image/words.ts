export function hexDigits(value: number, digits: number): string {
  return value.toString(16).toUpperCase().padStart(digits, '0');
}

export function formatAddress(address: number): string {
  return `0x${hexDigits(address, 4)}`;
}

/** `end` is exclusive, and the text shows the last address. */
export function formatRange(start: number, end: number): string {
  return `${formatAddress(start)}-${formatAddress(end - 1)}`;
}

export function formatCount(count: number, noun: string): string {
  return `${count.toLocaleString('en-US')} ${noun}${count === 1 ? '' : 's'}`;
}

/** A short piece of someone's text, with nothing in it that a terminal would act on. */
export function quote(text: string): string {
  const shown = text.slice(0, 24).replace(/[^ -~]/g, '?');
  return `"${shown}${text.length > 24 ? '...' : ''}"`;
}
