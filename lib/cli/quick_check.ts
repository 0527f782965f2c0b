/**
 * The commonest call, `CanAccess` on a folder with an index. It is built as a
 * small file of its own, since loading code is most of what a call costs.
 */
import { resolvePath } from "../files/paths.ts";
import { Resolver } from "../policy/check/resolver.ts";
import { openIndexed } from "../store/disk/state.ts";
import { verdict } from "./answer.ts";
import { print } from "./terminal.ts";

/** The exit code, or nothing for any call that is not as plain as that. */
export function quickCheck(args: string[]): number | undefined {
  let [at, json, given] = [0, false, undefined as string | undefined];
  for (;; at++) {
    if (args[at] === "--json") json = true;
    else if (args[at] === "--dir" && given === undefined) given = args[++at];
    else break;
  }
  const words = args.slice(at);
  if (words.length !== 4 || words[0] !== "CanAccess") return undefined;
  // Such an operand gets a hint.
  if (words[1][0] === "-" || words[2][0] === "-" || words[3][0] === "-") {
    return undefined;
  }
  let allowed;
  try {
    const dir = given ?? (!Deno.env.get("AUTH_DATABASE") &&
      (Deno.env.get("AUTH_DIR") || "./tables"));
    if (!dir) return undefined;
    Deno.permissions.revokeSync({ name: "net" });
    const state = openIndexed(resolvePath(`${dir}/state.json`));
    if (!state?.file) return undefined;
    state.file.checksEachRead = false;
    const answer = new Resolver(state.tables).allows(
      words[1],
      words[2],
      words[3],
    );
    if (state.file.isUnchanged()) allowed = answer;
  } catch {
    // The whole program meets the same trouble, and reports it.
  }
  return allowed === undefined ? undefined : print(verdict(allowed), json, []);
}
