/** The only code that prints. */
import { figure } from "../text/strings.ts";
import { type Answer, jsonOf } from "./answer.ts";

const BATCH_LENGTH = 2 ** 16;
const PROGRESS_MS = 100;
const CLEAR_LINE = "\r\x1b[K";

let progressAt: number | undefined;

/** Prints the answer, and gives the exit code. */
export function print(answer: Answer, json: boolean, hints: string[]): number {
  if (progressAt !== undefined) aside(CLEAR_LINE);
  try {
    let batch = "";
    for (const line of json ? [jsonOf(answer)] : answer.lines) {
      batch += `${line}\n`;
      if (batch.length < BATCH_LENGTH) continue;
      write(Deno.stdout, batch);
      batch = "";
    }
    write(Deno.stdout, batch);
  } catch (error) {
    // A reader such as `head` may stop. Any other cut list must not look whole.
    const stopped = error instanceof Deno.errors.BrokenPipe;
    if (!stopped && "items" in answer.json) return answer.exit || 3;
  }
  for (const hint of hints) aside(`${hint}\n`);
  return answer.exit;
}

/** Shows how far a task is, once the call has taken a while. */
export function progress(task: string, done: number, total?: number): void {
  const now = performance.now();
  if (now - (progressAt ?? PROGRESS_MS) < PROGRESS_MS) return;
  progressAt = now;
  const whole = total === undefined ? "" : ` of ${figure(total)}`;
  aside(`${CLEAR_LINE}${task}: ${figure(done)}${whole}`);
}

/** Writes to standard error, but only for a person. */
function aside(text: string): void {
  try {
    if (Deno.stderr.isTerminal()) write(Deno.stderr, text);
  } catch {
    // A terminal that has gone away changes no answer.
  }
}

function write(
  stream: typeof Deno.stdout | typeof Deno.stderr,
  text: string,
): void {
  const bytes = new TextEncoder().encode(text);
  for (let at = 0; at < bytes.length;) {
    try {
      at += stream.writeSync(bytes.subarray(at));
    } catch (error) {
      // The parent may have left its pipe non-blocking.
      const { code, name } = error as { code?: string; name?: string };
      if (code !== "EAGAIN" && name !== "WouldBlock") throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
    }
  }
}
