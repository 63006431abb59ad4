import type { Command } from 'commander';
import { isLowVoltage, PARTS } from '../../chips/parts.ts';
import { hex } from '../../drivers/io.ts';
import { refusal } from '../errors.ts';
import { table } from '../format.ts';
import { addCommand } from '../options.ts';
import { pageSizesOf } from '../part-facts.ts';
import type { Terminal } from '../terminal.ts';

function listChips(terminal: Terminal, search: string): void {
  const chips = PARTS.map((part) => ({
    part: part.name,
    aliases: part.aliases ?? [],
    family: part.family,
    ids: part.ids.map(hex),
    size: pageSizesOf(part)[0] * part.pageCount,
    pageSizes: pageSizesOf(part),
    pageCount: part.pageCount,
    lowVoltage: isLowVoltage(part),
    evidence: part.evidence,
  })).filter(({ part, aliases, ids }) =>
    [part, ...aliases, ...ids].some((name) =>
      name.toUpperCase().includes(search.replaceAll(' ', '').toUpperCase()),
    ),
  );
  if (chips.length === 0) {
    throw refusal(
      'no-match',
      `No part matches "${search}".`,
      'A 25-series chip with an SFDP table works without being listed.',
    );
  }
  const rows = chips.map(({ part, aliases, ids, size, pageSizes, lowVoltage, evidence }) => [
    part,
    ids[0] ?? 'none',
    String(size),
    pageSizes.join('/'),
    evidence,
    [lowVoltage ? 'low voltage' : [], aliases.length > 0 ? `also ${aliases.join(', ')}` : []]
      .flat()
      .join('; '),
  ]);
  terminal.result({ chips }, table([['PART', 'ID', 'BYTES', 'PAGE', 'KNOWN FROM', 'NOTES'], ...rows]));
}

export function addChipsCommand(program: Command, terminal: Terminal): void {
  addCommand(program, 'chips [search]', {
    summary: 'list the known parts',
    details: 'A search matches any part of a name or an id.',
    examples: ['chips', 'chips at45', 'chips EF4016 --json'],
  }).action((search?: string) => listChips(terminal, search ?? ''));
}
