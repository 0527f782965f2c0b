/** The only code that prints. */
import * as system from "../runtime/mod.ts";
import type { Stream } from "../runtime/mod.ts";
import { figure } from "../text/strings.ts";
import { type Answer, jsonOf } from "./answer.ts";

const BATCH_LENGTH = 2 ** 16;
/** Progress is first shown after `QUIET_MS`, and then every `PROGRESS_MS`. */
const QUIET_MS = 200;
const PROGRESS_MS = 100;
const CLEAR_LINE = "\r\x1b[K";

/** When progress was last shown, in milliseconds since the start. */
let progressAt: number | undefined;

/** Prints the answer, and gives the exit code. */
export function print(answer: Answer, json: boolean, hints: string[]): number {
  if (progressAt !== undefined) aside(CLEAR_LINE);
  try {
    let batch = "";
    for (const line of json ? [jsonOf(answer)] : answer.lines) {
      batch += `${line}\n`;
      if (batch.length < BATCH_LENGTH) continue;
      write("stdout", batch);
      batch = "";
    }
    write("stdout", batch);
  } catch (error) {
    // A reader such as `head` may stop early. A list that is cut short for any
    // other reason, such as a full disk, must not exit as if it were whole.
    const readerStopped = system.errorCode(error) === "EPIPE";
    if (!readerStopped && "items" in answer.json) return answer.exit || 3;
  }
  for (const hint of hints) aside(`${hint}\n`);
  return answer.exit;
}

/** Shows how far a task is, once the call has taken a while. */
export function progress(task: string, done: number, total?: number): void {
  const now = performance.now();
  const dueAt = progressAt === undefined ? QUIET_MS : progressAt + PROGRESS_MS;
  if (now < dueAt) return;
  progressAt = now;
  const whole = total === undefined ? "" : ` of ${figure(total)}`;
  aside(`${CLEAR_LINE}${task}: ${figure(done)}${whole}`);
}

/** Whether standard error is a terminal, where hints and progress are shown. */
export function isPersonWatching(): boolean {
  return system.isTerminal("stderr");
}

/** Writes to standard error, but only for a person. */
function aside(text: string): void {
  try {
    if (isPersonWatching()) write("stderr", text);
  } catch {
    // A terminal that has gone away changes no answer.
  }
}

function write(
  stream: Stream,
  text: string,
): void {
  const bytes = new TextEncoder().encode(text);
  let written = 0;
  while (written < bytes.length) {
    try {
      written += system.writeTo(stream, bytes.subarray(written));
    } catch (error) {
      // The parent may have left its pipe non-blocking.
      if (system.errorCode(error) !== "EAGAIN") throw error;
      sleepOneMillisecond();
    }
  }
}

function sleepOneMillisecond(): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
}
