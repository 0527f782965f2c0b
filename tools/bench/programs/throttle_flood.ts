/**
 * Fails log-ins under a million names, and prints how much the throttle grew to
 * standard error. Then it prints what a name that was throttled before gets.
 * It leaves out the hashing, which would take half a day.
 */
import { Throttle } from "../../../lib/accounts/throttle.ts";
import { liveMegabytes } from "./heap.ts";

const throttle = new Throttle();

/** Gives the error's code if the attempt is refused. */
function fail(name: string): Promise<string | undefined> {
  return throttle.attempt(name, () => Promise.resolve(undefined))
    .catch(({ code }) => code);
}

for (let at = 0; at < 5; at++) await fail("ann");
const before = liveMegabytes();
for (let at = 0; at < 1e6; at++) await fail(`name${at}`);
console.error(liveMegabytes() - before);
// The first wait may be over by now. One more failure starts the next.
await fail("ann");
console.log(await fail("ann"));
