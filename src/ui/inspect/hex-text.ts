/** The bytes that `DE AD`, `dead` or `0xDE, 0xAD` spell. Throws for anything else. */
export function parseHexBytes(text: string): Uint8Array {
  const words = text
    .split(/[\s,]+/)
    .filter(Boolean)
    .map((word) => word.replace(/^0x/i, ''));
  if (words.length === 0 || !words.every((word) => /^([\da-f]{2})+$/i.test(word))) {
    throw new SyntaxError('Write bytes as pairs of hex digits, like DE AD 01.');
  }
  return Uint8Array.from(words.join('').match(/../g) ?? [], (pair) => parseInt(pair, 16));
}
