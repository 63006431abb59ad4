export type Typed<Value> = { value: Value; error?: undefined } | { value?: undefined; error: string };

/** Runs a parser on what the user typed, and keeps its complaint to show beside the field. */
export function typed<Value>(parse: () => Value): Typed<Value> {
  try {
    return { value: parse() };
  } catch (error) {
    return { error: (error as Error).message };
  }
}
