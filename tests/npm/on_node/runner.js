/** Runs what `Deno.test` is given, one test at a time, on Node or Bun. */

const tests = [];

export function test(name, ...rest) {
  const body = rest.pop();
  if (!rest[0]?.ignore) tests.push({ name, body });
}

/** Prints each result, and then the counts. Gives whether all passed. */
export async function runTests() {
  const context = { step: (_name, body) => body(context) };
  let failed = 0;
  for (const { name, body } of tests) {
    const start = performance.now();
    try {
      await body(context);
      console.log(`ok (${Math.round(performance.now() - start)} ms): ${name}`);
    } catch (error) {
      console.log(`FAILED: ${name}\n`, error);
      failed++;
    }
  }
  console.log(`${tests.length - failed} passed, ${failed} failed`);
  return failed === 0;
}
