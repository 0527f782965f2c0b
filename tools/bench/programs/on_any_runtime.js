/**
 * Usage: on_any_runtime.js LIBRARY TASK FOLDER QUESTIONS
 * Does one task on Deno, Node or Bun, and writes its times to standard error as
 * JSON. It prints "done" if every answer was right.
 */
import { readFileSync } from "node:fs";
import process from "node:process";

const [library, task, dir, questionsFile] = process.argv.slice(2);
const { Auth } = await import(library);
const questions = JSON.parse(readFileSync(questionsFile, "utf8"));
const auth = Auth.open(dir);

/** The microseconds that a question takes on average. */
function ask(check) {
  const start = performance.now();
  for (const { operation, user, object, allowed } of questions) {
    if (check(operation, user, object) !== allowed) {
      throw new Error(`wrong answer for ${operation} ${user} ${object}`);
    }
  }
  return (performance.now() - start) * 1000 / questions.length;
}

/** The times of each check, in turns, after five passes to warm up. */
function inTurns(checks) {
  const times = checks.map(() => []);
  for (let pass = 0; pass < 12; pass++) {
    checks.forEach((check, at) => times[at].push(ask(check)));
  }
  return times.map((all) => all.slice(5));
}

/** An ability for each user, built beforehand, as in peers/engines.ts. */
async function casl(view) {
  const { createMongoAbility } = await import("@casl/ability");
  const rightsOf = Map.groupBy(view.listAccess(), ({ domain }) => domain);
  const abilities = new Map(
    view.listUsers().map((user) => {
      const rules = view.userInfo(user)
        .flatMap((domain) => rightsOf.get(domain) ?? [])
        .map(({ operation, type }) => ({ action: operation, subject: type }));
      return [user, createMongoAbility(rules)];
    }),
  );
  const typesOf = new Map(
    view.listObjects().map((object) => [object, view.objectInfo(object)]),
  );
  return (operation, user, object) => {
    const ability = abilities.get(user);
    for (const type of typesOf.get(object)) {
      if (ability.can(operation, type)) return true;
    }
    return false;
  };
}

function warmCheck() {
  const view = auth.snapshot();
  return view.canAccess.bind(view);
}

/** The milliseconds of each write but the first. */
async function writes() {
  const times = [];
  for (const { user } of questions.slice(0, 6)) {
    const start = performance.now();
    await auth.setDomain(user, crypto.randomUUID());
    times.push(performance.now() - start);
  }
  return times.slice(1);
}

const TASKS = {
  async checksAndWrites() {
    const [warm] = inTurns([warmCheck()]);
    const [live] = inTurns([auth.canAccess.bind(auth)]);
    return [warm, live, await writes()];
  },
  async besideCasl() {
    const abilities = await casl(Auth.open(dir).snapshot());
    return inTurns([abilities, warmCheck()]);
  },
  /** The first 150 users must have the password "p". */
  async logIns() {
    for (let at = 0; at < 150; at += 50) {
      const stamps = await Promise.all(
        questions.slice(at, at + 50).map(({ user }) => auth.logIn(user, "p")),
      );
      if (!stamps.every(Boolean)) throw new Error("a log-in failed");
    }
    return [];
  },
};

console.error(JSON.stringify(await TASKS[task]()));
console.log("done");
