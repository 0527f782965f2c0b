/** One call of the command line, from its arguments to its exit code. */
import { Auth } from "../auth.ts";
import { AuthError } from "../error.ts";
import { variable } from "../files/environment.ts";
import type { Warn } from "../formats/warnings.ts";
import type { Preview } from "../policy/review/preview.ts";
import { requireAttribution } from "../store/history.ts";
import { show } from "../text/strings.ts";
import { parseTime } from "../text/time.ts";
import { type Answer, failure, SUCCESS, withoutPassword } from "./answer.ts";
import { type Call, stepOf } from "./command.ts";
import { COMMANDS, rarelyUsed } from "./commands/table.ts";
import { type Arguments, type Options, parseArguments } from "./options.ts";
import { print } from "./terminal.ts";

/** A file with more mistakes than this has the same one on many lines. */
const MOST_WARNINGS = 20;

/** Runs the call, prints its answer, and gives its exit code. */
export async function run(args: readonly string[]): Promise<number> {
  const parsed = parseArguments(args);
  const hints = Deno.stderr.isTerminal() ? [] : undefined;
  const giveUpNetwork = () => Deno.permissions.revokeSync({ name: "net" });
  return print(
    await answer(parsed, hints, giveUpNetwork),
    parsed.options.json,
    hints ?? [],
  );
}

/**
 * The answer to a call, whatever goes wrong. If a person is there to read them,
 * `hints` gets the warnings and the advice.
 */
export async function answer(
  parsed: Arguments,
  hints?: string[],
  onFolder?: () => void,
): Promise<Answer> {
  const answer = await dispatch(parsed, hints, onFolder).catch(failure);
  if (hints && (answer.exit === 2 || parsed.words.join().includes(",--"))) {
    hints.push(...(await rarelyUsed()).hintsFor(answer, COMMANDS, parsed));
  }
  return answer;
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
  const { command } = step;
  if (command.print) return await command.print(COMMANDS);
  const { dir, database } = placeOf(options);
  if (!database) onFolder?.();
  const passwordFile = options["password-file"];
  if (passwordFile) {
    step.operands.push(
      (await rarelyUsed()).readPassword(passwordFile, options.encoding),
    );
  }

  await using auth = database
    ? await (await import("./database.ts")).openDatabase(
      database,
      step,
    )
    : Auth.open(dir);
  const warnings: string[] = [];
  const answer = await perform({
    ...step,
    auth,
    dir,
    options,
    commands: COMMANDS,
    hints,
    warn: options.strict ? refuse : hints && ((path, line, warning) => {
      warnings.push(
        warnings.length < MOST_WARNINGS
          ? `warning: ${show(path)}: line ${line}: ${warning}`
          : "",
      );
    }),
  }, warnings).catch(failure);

  const more = warnings.splice(MOST_WARNINGS).length;
  hints?.push(...warnings, ...more > 0 ? [`warning: and ${more} more`] : []);
  if (hints && answer.exit < 2 && !auth.hasState()) {
    hints.push(
      `there is no state in ${
        dir ? show(withoutPassword(dir)) : "that database and schema"
      }`,
    );
  }
  return answer;
}

/** Where the state is. An option wins over a variable. */
function placeOf(options: Options): { dir?: string; database?: string } {
  const isGiven = options.dir || options.database;
  const dir = isGiven ? options.dir : variable("AUTH_DIR");
  const database = isGiven ? options.database : variable("AUTH_DATABASE");
  if (!dir || !database) {
    return database ? { database } : { dir: dir ?? "./tables" };
  }
  const both = isGiven ? "--dir and --database" : "AUTH_DIR and AUTH_DATABASE";
  throw new AuthError("invalid_option", `${both} are both given; choose one`);
}

const refuse: Warn = (path, line, warning) => {
  const message = `${show(path)}: line ${line}: ${warning}`;
  throw new AuthError("invalid_input", message);
};

async function perform(
  given: Omit<Call, "update">,
  warnings: string[],
): Promise<Answer> {
  const { auth, command, options } = given;
  const attribution = requireAttribution({
    by: options.by,
    reason: options.reason,
  });
  let preview: Preview | undefined;
  const call: Call = {
    ...given,
    async update(change) {
      if (!options["dry-run"]) return await auth.update(change, attribution);
      preview = await auth.review((view) => view.preview(change));
    },
  };
  const review = command.review ?? await command.loadReview?.(call);
  if (review) {
    const at = options.at ? parseTime(options.at) : undefined;
    if (at && +at < Date.now()) {
      warnings.push("--at is past, so this is the answer for now");
    }
    const earlier = warnings.length;
    // On a database, a review may run several times.
    return await auth.review((view) => {
      warnings.length = earlier;
      return review(view, call);
    }, { at });
  }
  const answer = await (command.run?.(call) ??
    call.update((policy) => command.change!(policy, call)));
  return preview ? (await rarelyUsed()).dryRun(preview) : answer ?? SUCCESS;
}
