/** Loads a model and a policy with casbin. The time leaves out its start. */
import { newEnforcer } from "casbin";

const [model, policy, ...request] = Deno.args;
const start = performance.now();
const enforcer = await newEnforcer(model, policy);
console.error(performance.now() - start);
console.log(String(enforcer.enforceSync(...request)));
