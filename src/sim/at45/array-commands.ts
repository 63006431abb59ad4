import type { Duration } from '../../chips/part.ts';
import type { ArrayAction } from './opcodes.ts';
import { BLOCK_PAGES, type ChipState } from './state.ts';

export interface ArrayRequest {
  buffer: 0 | 1;
  page: number;
  byte: number;
  /** How many data bytes went into the buffer. */
  dataBytes: number;
}

const BYTE_PROGRAM_US = 8;

/** The model is one of the units that the erratum describes: its chip erase spoils one page in so many. */
const ERRATUM_PAGE_STRIDE = 61;

export function runArrayCommand(state: ChipState, action: ArrayAction, request: ArrayRequest): void {
  const { times } = state.part;
  const { page } = request;
  switch (action) {
    case 'transfer':
    case 'compare':
      return useBuffer(state, action, request);
    case 'erase-page':
      return erase(state, page, 1, times.pageErase);
    case 'erase-block':
      return erase(state, page - (page % BLOCK_PAGES), BLOCK_PAGES, times.blockErase);
    case 'erase-sector':
      return eraseSector(state, page);
    case 'erase-chip':
      return eraseChip(state);
    default:
      return program(state, action, request);
  }
}

function useBuffer(state: ChipState, action: 'transfer' | 'compare', { buffer, page }: ArrayRequest): void {
  const cells = state.readablePage(page);
  const data = state.buffers[buffer];
  const { transfer } = state.part.times;
  if (action === 'transfer') {
    data.set(cells);
    state.start({ kind: 'buffer', buffer, tear: () => state.noise.fill(data) }, transfer);
    return;
  }
  let same = 0;
  while (same < data.length && cells[same] === data[same]) same++;
  const finish = (): void => void (state.compareFailed = same < data.length);
  state.start({ kind: 'buffer', buffer, finish }, transfer);
}

function program(state: ChipState, action: ArrayAction, request: ArrayRequest): void {
  const { cells, part } = state;
  const { buffer, page } = request;
  if (state.isSuspendedPage(page))
    return state.violate('suspended', `page ${page} is in the suspended sector`);
  if (state.isGuarded(page)) return;
  if (state.configuredPageBytes !== cells.pageBytes) {
    state.violate('needs-power-cycle', `page ${page} programmed before the new page size took effect`);
  }

  const data = state.buffers[buffer];
  if (action === 'rewrite') data.set(cells.page(page));
  let duration = part.times.eraseAndProgram;
  let obeyed: boolean;
  if (action === 'program') {
    requireErased(state, page, 0, cells.pageBytes);
    obeyed = cells.program(page, data);
    duration = part.times.program;
  } else if (action === 'program-bytes') {
    const count = Math.min(request.dataBytes, cells.pageBytes);
    if (count === 0) return state.violate('cut-short', '02h without data');
    requireErased(state, page, request.byte, count);
    const isClocked = (byte: number): boolean => (byte - request.byte + data.length) % data.length < count;
    obeyed = cells.program(
      page,
      data.map((value, byte) => (isClocked(byte) ? value : 0xff)),
    );
    duration = {
      ...part.times.program,
      typicalUs: Math.min(count * BYTE_PROGRAM_US, part.times.program.typicalUs),
    };
  } else {
    obeyed = cells.eraseAndProgram(page, data);
  }
  countOperations(state, [page]);
  const finish = (): void => void (state.errorFlag = !obeyed);
  state.start({ kind: 'program', buffer, page, finish, tear: () => cells.tear(page) }, duration);
}

function requireErased(state: ChipState, page: number, firstByte: number, count: number): void {
  for (let index = 0; index < count; index++) {
    const byte = (firstByte + index) % state.cells.pageBytes;
    if (!state.cells.isErased(page, byte)) return state.violate('not-erased', `page ${page}, byte ${byte}`);
  }
}

function blockByBlock({ part }: ChipState, pageCount: number): Duration {
  const { typicalUs, maxUs } = part.times.blockErase;
  return { typicalUs: (typicalUs * pageCount) / BLOCK_PAGES, maxUs: (maxUs * pageCount) / BLOCK_PAGES };
}

function eraseSector(state: ChipState, page: number): void {
  const { sectorPages } = state;
  const duration = state.part.times.sectorErase ?? blockByBlock(state, sectorPages);
  if (page < BLOCK_PAGES) erase(state, 0, BLOCK_PAGES, duration);
  else if (page < sectorPages) erase(state, BLOCK_PAGES, sectorPages - BLOCK_PAGES, duration);
  else erase(state, page - (page % sectorPages), sectorPages, duration);
}

function erase(state: ChipState, firstPage: number, pageCount: number, duration: Duration): void {
  if (state.isGuarded(firstPage)) return;
  const pages = Array.from({ length: pageCount }, (_, index) => firstPage + index);
  erasePages(state, 'erase', pages, duration);
}

function eraseChip(state: ChipState): void {
  const { chipErase, pageCount, times, name } = state.part;
  const pages = Array.from({ length: pageCount }, (_, page) => page).filter((page) => !state.isGuarded(page));
  erasePages(state, 'chip-erase', pages, times.chipErase ?? blockByBlock(state, pageCount));
  if (chipErase === 'allowed') return;
  state.violate('chip-erase', `chip erase is ${chipErase} on the ${name}`);
  if (chipErase !== 'forbidden') return;
  for (const page of pages) if (page % ERRATUM_PAGE_STRIDE === 1) state.cells.tear(page);
}

function erasePages(
  state: ChipState,
  kind: 'erase' | 'chip-erase',
  pages: number[],
  duration: Duration,
): void {
  const failures = pages.filter((page) => !state.cells.erase(page));
  countOperations(state, pages);
  const finish = (): void => void (state.errorFlag = failures.length > 0);
  const tear = (): void => pages.forEach((page) => state.cells.tear(page));
  state.start({ kind, page: pages[0], finish, tear }, duration);
}

/** Work on one page disturbs the others of its sector, until they are rewritten in their turn. */
function countOperations(state: ChipState, pages: number[]): void {
  const { sectorOperations, pageWrittenAt, sectorPages, part } = state;
  for (const page of pages) pageWrittenAt[page] = ++sectorOperations[state.sectorOf(page)];
  const sector = state.sectorOf(pages[0] ?? 0);
  const oldestAllowed = sectorOperations[sector] - part.refreshWithinOperations;
  if (oldestAllowed <= 0) return;
  for (let page = sector * sectorPages; page < Math.min((sector + 1) * sectorPages, part.pageCount); page++) {
    if (pageWrittenAt[page] >= oldestAllowed) continue;
    state.violate(
      'needs-refresh',
      `page ${page} sat through over ${part.refreshWithinOperations} operations`,
    );
    pageWrittenAt[page] = sectorOperations[sector];
  }
}
