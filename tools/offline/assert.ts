/** Stands in for `@std/assert` where JSR cannot be reached. */
import strict from "node:assert/strict";

// deno-lint-ignore no-explicit-any
type ErrorClass<E> = abstract new (...args: any[]) => E;

/** Throws unless the value is truthy. */
export function assert(value: unknown, message: string = ""): asserts value {
  strict.ok(value, message);
}

/** Throws unless the two are deeply equal. */
export function assertEquals<T>(
  actual: T,
  expected: T,
  message?: string,
): void {
  try {
    strict.deepEqual(actual, expected);
  } catch (error) {
    if (message) (error as Error).message += `\n${message}`;
    throw error;
  }
}

/** Throws unless the text matches. */
export function assertMatch(actual: string, expected: RegExp): void {
  strict.match(actual, expected);
}

/** Gives the error, of the class and with the text, that `run` must throw. */
export function assertThrows<E extends Error>(
  run: () => unknown,
  kind: ErrorClass<E>,
  text: string = "",
): E {
  try {
    run();
  } catch (error) {
    return expected(error, kind, text);
  }
  strict.fail("expected a throw");
}

/** As {@link assertThrows}, for the promise that `run` must return. */
export function assertRejects<E extends Error>(
  run: () => Promise<unknown>,
  kind: ErrorClass<E>,
  text: string = "",
): Promise<E> {
  return run().then(
    () => strict.fail("expected a rejection"),
    (error) => expected(error, kind, text),
  );
}

function expected<E extends Error>(
  error: unknown,
  kind: ErrorClass<E>,
  text: string,
): E {
  assert(error instanceof kind, `expected ${kind.name}, got ${error}`);
  assert(
    error.message.includes(text),
    `expected "${text}" in "${error.message}"`,
  );
  return error;
}
