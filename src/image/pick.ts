// Chooses which of a file's images is meant on this chip, or says what has to be asked first.
import { ImageError, refuse } from './error.ts';
import type { Candidate, ImageFile } from './file.ts';
import { imageEnd } from './image.ts';
import { couldBeChipSize } from './layout.ts';
import { chipBytes, dumpOrContents, whichFormat, whichImage } from './questions.ts';
import type { Choice, Placement, Question, TargetChip } from './questions.ts';
import { listSome, printable } from './words.ts';

/** A file that could be a dump is one if it is the chip's size, in either page mode. */
function candidatesOn(target: TargetChip | undefined, file: ImageFile): Candidate[] {
  const sizes = target ? [chipBytes(target), (target.otherPageSize ?? 0) * target.pageCount] : [];
  const chosen = file.candidates.map((candidate) => {
    const { asDump } = candidate;
    return asDump && sizes.includes(imageEnd(asDump.image)) ? asDump : candidate;
  });
  return [...new Set(chosen)];
}

function candidatesNamed(candidates: Candidate[], name: string): Candidate[] {
  const exact = candidates.filter(({ entry }) => entry === name);
  const named =
    exact.length > 0 ? exact : candidates.filter(({ entry }) => `/${entry ?? ''}/`.includes(`/${name}/`));
  if (named.length > 0) return named;
  const held = listSome([...new Set(candidates.flatMap(({ entry }) => entry ?? []))]);
  refuse('bad-option', `There is no image named ${printable(name)}${held && `: the file holds ${held}`}.`);
}

function candidateFor(file: ImageFile, pick: Placement['pick'], target?: TargetChip): Candidate | Question {
  const candidates = candidatesOn(target, file);
  if (typeof pick === 'number') {
    return (
      candidates[pick - 1] ??
      refuse('bad-option', `There is no image ${pick}: the file holds ${candidates.length}.`)
    );
  }
  const offered = pick === undefined ? candidates : candidatesNamed(candidates, pick);
  const question = whichImage(candidates, offered, file.ambiguity);
  return question?.choices.length ? question : offered[0];
}

/** Another format may give an archive's images other numbers, so an answer that names one names the entry too. */
export function forEntry(choices: Choice[], file: ImageFile, { entry }: Candidate): Choice[] {
  if (!entry || file.candidates.length === 1) return choices;
  return choices.map(({ label, answer }) => ({
    label,
    answer: answer.format ? { ...answer, pick: entry } : answer,
  }));
}

function doubtAbout(
  { problem, asDump, format }: Candidate,
  file: ImageFile,
  { skip }: Placement,
): Question | undefined {
  if (problem?.otherwise) return whichFormat(problem);
  if (problem) throw new ImageError(problem);
  const bytes = asDump?.hasRawName ? imageEnd(asDump.image) : 0;
  const mayBeDump = couldBeChipSize(bytes) || (bytes > 0 && !!skip);
  return mayBeDump ? dumpOrContents(format ?? file.format) : undefined;
}

export function pickImage(file: ImageFile, placement: Placement, target?: TargetChip): Candidate | Question {
  const candidate = candidateFor(file, placement.pick, target);
  if ('choices' in candidate) return candidate;
  const question = doubtAbout(candidate, file, placement);
  return question ? { ...question, choices: forEntry(question.choices, file, candidate) } : candidate;
}
