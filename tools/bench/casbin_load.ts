/** Loads a model and a policy with casbin. The time leaves out its start. */
import { newEnforcer } from "casbin";

const start = performance.now();
const enforcer = await newEnforcer(...Deno.args);
console.error(performance.now() - start);
console.log(String(enforcer.enforceSync("user501", "data5", "read")));
