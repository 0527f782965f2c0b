/** One call of the command line, from its arguments to its exit code. */
import { Auth } from "../auth.ts";
import { AuthError } from "../error.ts";
import type { Warn } from "../formats/warnings.ts";
import type { Preview } from "../policy/review/dry_run/preview.ts";
import { giveUpNetwork } from "../runtime/mod.ts";
import { requireAttribution } from "../store/history.ts";
import { show } from "../text/strings.ts";
import { parseTime } from "../text/time.ts";
import { type Answer, failure, SUCCESS, withoutPassword } from "./answer.ts";
import { type Arguments, parseArguments } from "./arguments.ts";
import { type Call, type Review, type Step, stepOf } from "./command.ts";
import { COMMANDS, rarelyUsed } from "./commands/table.ts";
import type { Options } from "./options.ts";
import { type Place, placeOf } from "./place.ts";
import { isPersonWatching, print } from "./terminal.ts";

/** A file with more mistakes than this has the same one on many lines. */
const MOST_WARNINGS = 20;

/** Runs the call, prints its answer, and gives its exit code. */
export async function run(args: readonly string[]): Promise<number> {
  const parsed = parseArguments(args);
  const hints = isPersonWatching() ? [] : undefined;
  const result = await answer(parsed, hints, giveUpNetwork);
  return print(result, parsed.options.json, hints ?? []);
}

/**
 * The answer to a call, whatever goes wrong. If a person is there to read them,
 * `hints` gets the warnings and the advice. `onFolder` is called once it is
 * clear that no database is needed.
 */
export async function answer(
  parsed: Arguments,
  hints?: string[],
  onFolder?: () => void,
): Promise<Answer> {
  const result = await dispatch(parsed, hints, onFolder).catch(failure);
  const mayBeWrongCall = result.exit === 2 ||
    parsed.words.some((word) => word.startsWith("--"));
  if (hints && mayBeWrongCall) {
    hints.push(...(await rarelyUsed()).hintsFor(result, COMMANDS, parsed));
  }
  return result;
}

async function dispatch(
  parsed: Arguments,
  hints?: string[],
  onFolder?: () => void,
): Promise<Answer> {
  const { options, words, mistake } = parsed;
  if (mistake) throw mistake;
  if (options.help) return (await rarelyUsed()).help(COMMANDS, words);
  if (options.version) return (await rarelyUsed()).version();

  const step = stepOf(COMMANDS, parsed);
  if (step.command.print) return await step.command.print(COMMANDS);
  const place = placeOf(options);
  if (place.dir) onFolder?.();
  const passwordFile = options["password-file"];
  if (passwordFile) {
    const { readPassword } = await rarelyUsed();
    step.operands.push(readPassword(passwordFile, options.encoding));
  }

  await using auth = await open(place, step);
  const warnings = new Warnings();
  const result = await perform({
    ...step,
    auth,
    dir: place.dir,
    options,
    commands: COMMANDS,
    hints,
    warn: warnerFor(options, hints ? warnings : undefined),
  }, warnings).catch(failure);

  hints?.push(...warnings.lines());
  if (hints && result.exit < 2 && !auth.hasState()) {
    hints.push(`there is no state in ${placeInWords(place)}`);
  }
  return result;
}

async function open({ dir, database }: Place, step: Step): Promise<Auth> {
  if (!database) return Auth.open(dir);
  const { openDatabase } = await import("./database.ts");
  return await openDatabase(database, step);
}

function placeInWords({ dir }: Place): string {
  return dir ? show(withoutPassword(dir)) : "that database and schema";
}

/** Runs the command in the first of its forms that it has. */
async function perform(
  given: Omit<Call, "update">,
  warnings: Warnings,
): Promise<Answer> {
  const { auth, command, options } = given;
  const { by, reason } = options;
  const attribution = requireAttribution({ by, reason });
  let preview: Preview | undefined;
  const call: Call = {
    ...given,
    async update(change) {
      if (options["dry-run"]) {
        preview = await auth.review((view) => view.preview(change));
      } else {
        await auth.update(change, attribution);
      }
    },
  };

  const review = command.review ?? await command.loadReview?.(call);
  if (review) return await performReview(review, call, warnings);
  const result = command.run
    ? await command.run(call)
    : await call.update((policy) => command.change!(policy, call));
  if (preview) return (await rarelyUsed()).dryRun(preview);
  return result ?? SUCCESS;
}

function performReview(
  review: Review,
  call: Call,
  warnings: Warnings,
): Promise<Answer> {
  const at = call.options.at ? parseTime(call.options.at) : undefined;
  if (at && at.getTime() < Date.now()) {
    warnings.add("--at is past, so this is the answer for now");
  }
  const earlier = warnings.count;
  return call.auth.review((view) => {
    // On a database a review may run several times, and must warn only once.
    warnings.count = earlier;
    return review(view, call);
  }, { at });
}

/** What becomes of a warning: an error under `--strict`, else a hint or nothing. */
function warnerFor({ strict }: Options, heard?: Warnings): Warn | undefined {
  if (!strict && !heard) return undefined;
  return (path, line, warning) => {
    const message = `${show(path)}: line ${line}: ${warning}`;
    if (strict) throw new AuthError("invalid_input", message);
    heard?.add(`warning: ${message}`);
  };
}

/** Keeps the first warnings of a call, and counts the rest. */
class Warnings {
  /** Lowering it drops the latest warnings. */
  count = 0;
  readonly #first: string[] = [];

  add(warning: string): void {
    if (this.count < MOST_WARNINGS) this.#first[this.count] = warning;
    this.count++;
  }

  lines(): string[] {
    const lines = this.#first.slice(0, this.count);
    const more = this.count - lines.length;
    if (more > 0) lines.push(`warning: and ${more} more`);
    return lines;
  }
}
