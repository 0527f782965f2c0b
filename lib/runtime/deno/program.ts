/** The running program on Deno: its arguments, its surroundings, its output. */
import type { Stream } from "../types.ts";

/** The arguments after the program's name. */
export function programArguments(): string[] {
  return Deno.args;
}

/** Ends the program at once. */
export function exit(code: number): never {
  Deno.exit(code);
}

/** The absolute path of the working directory. */
export function workingDirectory(): string {
  return Deno.cwd();
}

/** Whether the sandbox lets the program read an environment variable. */
export function mayReadVariable(name: string): boolean {
  const { state } = Deno.permissions.querySync({ name: "env", variable: name });
  return state === "granted";
}

/** An environment variable. Throws if it is not UTF-8, or may not be read. */
export function readVariable(name: string): string | undefined {
  return Deno.env.get(name);
}

/** The id of the user who runs the program, if the sandbox tells. */
export function userId(): number | undefined {
  const { state } = Deno.permissions.querySync({ name: "sys", kind: "uid" });
  if (state !== "granted") return undefined;
  return Deno.uid() ?? undefined;
}

/** Has the sandbox refuse the network for the rest of the program. */
export function giveUpNetwork(): void {
  Deno.permissions.revokeSync({ name: "net" });
}

/** Whether a person reads the stream. */
export function isTerminal(stream: Stream): boolean {
  return Deno[stream].isTerminal();
}

/** Writes some of the bytes to the stream, and gives their count. */
export function writeTo(stream: Stream, bytes: Uint8Array): number {
  return Deno[stream].writeSync(bytes);
}
