/**
 * The one table of commands. Dispatch, operand counts, help, completions and
 * `Apply` all follow from it.
 */
import { AuthError } from "../../error.ts";
import { isRule, KIND_NAMES, KINDS } from "../../policy/model/facts.ts";
import { list, verdict } from "../answer.ts";
import type { Call, Command } from "../command.ts";
import { authenticate, withPassword } from "./accounts.ts";
import {
  whichObjects,
  whichOperations,
  whichRules,
  whichUsers,
} from "./lists.ts";

const PASSWORD: Command["options"] = ["password-file", "encoding"];
const TABLE: Command["options"] = [
  "ignore-column",
  "column",
  "strict",
  "encoding",
];

/** The first words of the commands that have two. */
const FAMILIES = ["Rename", "Import", "Export", "Completions"];
const DENIALS_GO = "Its denials go too, which can give access.";

/** Loads the code that few calls need. */
export function rarelyUsed(): Promise<typeof import("../rarely_used.ts")> {
  return import("../rarely_used.ts");
}

/** Loads the commands that need the CSV parser. */
function csv(): Promise<typeof import("./csv.ts")> {
  return import("./csv.ts");
}

/** A command as it is written below. The rest follows from its usage. */
type Row = Omit<Command, "name" | "operands" | "options"> & Partial<Command>;

/** The options and the change of each command that adds or removes one fact. */
const FACT_COMMANDS = new Map<string, Pick<Command, "options" | "change">>();
for (const kind of KIND_NAMES) {
  const { commands: [add, remove], ends } = KINDS[kind];
  const options: Command["options"] = isRule(kind) ? ["all-operations"] : [];
  FACT_COMMANDS.set(add, {
    options: ends ? [...options, "until"] : options,
    change: (policy, { operands, qualities }) =>
      policy.add({ kind, names: operands, ...qualities }),
  });
  FACT_COMMANDS.set(remove, {
    options,
    change: (policy, { operands, qualities }) =>
      policy.remove({ kind, names: operands, ...qualities }),
  });
}

/** The commands under one heading of the help. */
function group(group: string, rows: Row[]): Command[] {
  return rows.map((row) => {
    const words = row.usage.split(" ");
    const wordsInName = FAMILIES.includes(words[0]) ? 2 : 1;
    const name = words.slice(0, wordsInName).join(" ");
    return {
      name,
      operands: words.slice(wordsInName),
      group,
      options: [],
      ...FACT_COMMANDS.get(name),
      ...row,
    };
  });
}

/** Every command, in the order of the help. */
export const COMMANDS: readonly Command[] = [
  ...group("Check", [{
    usage: "Authenticate user password",
    summary: "Check a password",
    example: "fang 123456",
    options: PASSWORD,
    run: authenticate,
  }, {
    usage: "CanAccess operation user object",
    summary: "Check access",
    example: "view fang hbo",
    review: (view, { operands: [operation, user, object] }) =>
      verdict(view.canAccess(operation, user, object)),
  }, {
    usage: "Explain operation user object",
    summary: "Check access, and say why",
    example: "view liam hbo",
    loadReview: async () => (await rarelyUsed()).explain,
  }]),

  ...group("Users and domains", [{
    usage: "AddUser user password",
    summary: "Add a user",
    example: "fang 123456",
    options: PASSWORD,
    run: withPassword,
    change: (policy, { operands: [user], secret }) =>
      policy.addUser(user, secret!),
  }, {
    usage: "SetPassword user password",
    summary: "Replace a password",
    example: "fang 'correct horse'",
    options: PASSWORD,
    run: withPassword,
    change: (policy, { operands: [user], secret }) =>
      policy.setPassword(user, secret!),
  }, {
    usage: "SetDomain user domain",
    summary: "Put a user in a domain",
    example: "fang premium_subscribers",
  }, {
    usage: "UnsetDomain user domain",
    summary: "Take a user out of a domain",
    example: "fang premium_subscribers",
    options: ["recursive"],
    change: (policy, { operands: [user, domain], recursive }) =>
      policy.unsetDomain(user, domain, { recursive }),
  }, {
    usage: "NestDomain inner outer",
    summary: "Put all users of inner in outer too",
    example: "admins staff",
  }, {
    usage: "UnnestDomain inner outer",
    summary: "Undo NestDomain",
    example: "admins staff",
  }, {
    usage: "SuspendUser user",
    summary: "Block a user's log-ins and checks",
    example: "liam",
    change: (policy, { operands: [user] }) => policy.suspendUser(user),
  }, {
    usage: "ResumeUser user",
    summary: "Undo SuspendUser",
    example: "liam",
  }, {
    usage: "RemoveUser user",
    summary: "Remove a user",
    example: "liam",
  }, {
    usage: "RemoveDomain domain",
    summary: "Remove a domain and every fact about it",
    note: DENIALS_GO,
    example: "normal_subscribers",
    options: ["recursive"],
    change: (policy, { operands: [domain], recursive }) =>
      policy.removeDomain(domain, { recursive }),
  }]),

  ...group("Objects and types", [{
    usage: "SetType object type",
    summary: "Give an object a type",
    example: "hbo premium_content",
    run: setType,
  }, {
    usage: "UnsetType object type",
    summary: "Take a type from an object",
    example: "hbo premium_content",
  }, {
    usage: "SetPattern pattern type",
    summary: "Give all matching objects a type",
    example: "'docs/**' documents",
  }, {
    usage: "UnsetPattern pattern type",
    summary: "Undo SetPattern",
    example: "'docs/**' documents",
  }, {
    usage: "NestType inner outer",
    summary: "Give objects of type inner the type outer",
    example: "premium_content content",
  }, {
    usage: "UnnestType inner outer",
    summary: "Undo NestType",
    example: "premium_content content",
  }, {
    usage: "NestObject inner outer",
    summary: "Put an object in a folder",
    note: "It gets the folder's grants, shares and types.",
    example: "budget finance",
  }, {
    usage: "UnnestObject inner outer",
    summary: "Undo NestObject",
    example: "budget finance",
  }, {
    usage: "MoveObject object outer",
    summary: "Make outer the only folder of an object",
    example: "budget archive",
    change: (policy, { operands: [object, outer] }) =>
      policy.moveObject(object, outer),
  }, {
    usage: "RemoveObject object",
    summary: "Remove an object",
    example: "cbs",
    options: ["recursive"],
    change: (policy, { operands: [object], recursive }) =>
      policy.removeObject(object, { recursive }),
  }, {
    usage: "RemoveType type",
    summary: "Remove a type and every fact about it",
    note: DENIALS_GO,
    example: "normal_content",
  }]),

  ...group("Rights", [{
    usage: "AddAccess operation domain type",
    summary: "Let a domain do an operation on a type",
    example: "view premium_subscribers premium_content",
  }, {
    usage: "RemoveAccess operation domain type",
    summary: "Remove a right",
    example: "view premium_subscribers premium_content",
  }, {
    usage: "AddDenial operation domain type",
    summary: "Forbid it, whatever else allows it",
    example: "view children adult_content",
  }, {
    usage: "RemoveDenial operation domain type",
    summary: "Remove a denial",
    example: "view children adult_content",
  }, {
    usage: "Grant operation user object",
    summary: "Let one user do it on one object",
    example: "view liam hbo",
  }, {
    usage: "Revoke operation user object",
    summary: "Undo Grant",
    example: "view liam hbo",
  }, {
    usage: "RevokeAll user object",
    summary: "Remove all of a user's grants on an object",
    example: "liam hbo",
    options: ["recursive"],
    change: (policy, { operands: [user, object], recursive }) =>
      policy.revokeAll(user, object, { recursive }),
  }, {
    usage: "Share operation domain object",
    summary: "Let a domain do it on one object",
    example: "editor accountants finance",
  }, {
    usage: "Unshare operation domain object",
    summary: "Undo Share",
    example: "editor accountants finance",
  }, {
    usage: "NestOperation inner outer",
    summary: "Make outer a role that includes inner",
    note: "Every rule for outer then applies to inner too.",
    example: "read viewer",
  }, {
    usage: "UnnestOperation inner outer",
    summary: "Undo NestOperation",
    example: "read viewer",
  }, {
    usage: "RemoveExpired",
    summary: "Remove what has expired",
    note: "It only tidies up: what has expired allows nothing anyway.",
    change: (policy) => policy.removeExpired(),
  }]),

  ...group(
    "Names",
    ([
      ["user", "a user", "fang fang@example.com"],
      ["domain", "a domain", "admins operators"],
      ["type", "a type", "content channels"],
      ["object", "an object", "hbo max"],
    ] as const).map(([entity, what, example]): Row => ({
      usage: `Rename ${entity} old new`,
      summary: `Rename ${what} in every fact`,
      example,
      change: (policy, { operands: [old, name] }) =>
        policy.rename(entity, old, name),
    })),
  ),

  ...group("Review", [{
    usage: "UserInfo user",
    summary: "List the domains of a user",
    example: "fang",
    options: ["direct"],
    review: (view, { operands: [user], options }) =>
      list(view.userInfo(user, options)),
  }, {
    usage: "DomainInfo domain",
    summary: "List the users of a domain",
    example: "premium_subscribers",
    options: ["direct"],
    review: (view, { operands: [domain], options }) =>
      list(view.domainInfo(domain, options)),
  }, {
    usage: "ObjectInfo object",
    summary: "List the types of an object",
    example: "hbo",
    options: ["direct"],
    review: (view, { operands: [object], options }) =>
      list(view.objectInfo(object, options)),
  }, {
    usage: "TypeInfo type",
    summary: "List the objects of a type",
    example: "premium_content",
    options: ["direct"],
    review: (view, { operands: [type], options }) =>
      list(view.typeInfo(type, options)),
  }, {
    usage: "WhichUsers operation object",
    summary: "List who may do it on the object",
    example: "view hbo",
    options: ["limit", "after"],
    review: whichUsers,
  }, {
    usage: "WhichObjects operation user",
    summary: "List the objects the user may do it on",
    example: "view fang",
    options: ["limit", "after", "within"],
    review: whichObjects,
  }, {
    usage: "WhichOperations user object",
    summary: "List what the user may do on the object",
    example: "anika hbo",
    review: whichOperations,
  }, {
    usage: "WhichRules object",
    summary: "List the rules that bear on the object",
    note: "Each is shown as the command that adds it.",
    example: "hbo",
    review: whichRules,
  }]),

  ...group(
    "Review",
    ([
      ["Users", "users"],
      ["Domains", "domains"],
      ["Objects", "objects"],
      ["Types", "types"],
      ["Access", "rights: operation, domain, type"],
      ["Denials", "denials: operation, domain, type"],
      ["Grants", "grants: operation, user, object"],
      ["Shares", "shares: operation, domain, object"],
      ["Patterns", "patterns: pattern, type"],
    ] as const).map(([what, items]): Row => ({
      usage: `List${what}`,
      summary: `List all ${items}`,
      review: (view) => list(view[`list${what}`]()),
    })),
  ),

  ...group("Files", [{
    usage: "Apply FILE",
    writes: true,
    summary: "Run a file of changes, all or nothing",
    example: "changes.auth",
    options: ["strict", "encoding"],
    run: async (call) => (await rarelyUsed()).apply(call),
  }, {
    usage: "Import csv FILE...",
    writes: true,
    summary: "Add tables, all or nothing",
    example: "users.csv objects.csv access.csv",
    options: [...TABLE, "split"],
    run: async (call) => (await csv()).importCsv(call),
  }, {
    usage: "Import casbin MODEL POLICY",
    writes: true,
    summary: "Add a Casbin policy, all or nothing",
    example: "model.conf policy.csv",
    options: ["strict", "encoding", "roles-as-users"],
    run: async (call) => (await rarelyUsed()).importCasbin(call),
  }, {
    usage: "Import htpasswd FILE",
    writes: true,
    summary: "Add users with their hashes, all or nothing",
    example: ".htpasswd",
    options: ["strict", "encoding"],
    run: async (call) => (await csv()).importHtpasswd(call),
  }, {
    usage: "Export csv DIR",
    summary: "Write the policy as tables",
    example: "backup",
    options: ["with-hashes"],
    whole: true,
    run: async (call) => (await rarelyUsed()).exportCsv(call),
  }, {
    usage: "Export spicedb",
    summary: "Print the policy for zed import",
    example: "> policy.yaml",
    whole: true,
    run: async (call) => (await rarelyUsed()).exportSpiceDb(call),
  }, {
    usage: "Export dot",
    summary: "Print the policy as a Graphviz graph",
    example: "| dot -Tsvg > policy.svg",
    options: ["around"],
    loadReview: async () => (await rarelyUsed()).exportDot,
  }, {
    usage: "Test FILE",
    summary: "Check a table of expected answers",
    example: "expectations.csv",
    options: TABLE,
    loadReview: async (call) => (await csv()).test(call),
  }]),

  ...group("Maintenance", [{
    usage: "Lint",
    summary: "List likely mistakes",
    whole: true,
    loadReview: async () => (await rarelyUsed()).lint,
  }, {
    usage: "StartHistory",
    writes: true,
    summary: "Record every change from now on",
    run: async ({ auth, options }) =>
      options["dry-run"] ? list([]) : await auth.startHistory(),
  }, {
    usage: "History [name]",
    summary: "List the recorded changes",
    example: "fang",
    run: async (call) => (await rarelyUsed()).history(call),
  }, {
    usage: "Backup FILE",
    summary: "Write the whole policy, hashes included",
    example: "backup.json",
    whole: true,
    run: async (call) => (await rarelyUsed()).backup(call),
  }, {
    usage: "Restore FILE",
    writes: true,
    summary: "Make the policy exactly that backup",
    example: "backup.json",
    whole: true,
    run: async (call) => (await rarelyUsed()).restore(call),
  }]),

  ...group(
    "Shell",
    (["bash", "zsh", "fish"] as const).map((shell): Row => ({
      usage: `Completions ${shell}`,
      summary: `Print completions for ${shell}`,
      example: shell === "fish" ? "| source" : `> auth.${shell}`,
      print: async (all) => (await rarelyUsed()).completions(shell, all),
    })),
  ),
];

/** On the command line, an empty operand of `SetType` is answered `Failure`. */
function setType({ update, operands: [object, type] }: Call): Promise<void> {
  if (!object) throw new AuthError("missing_object", "Failure");
  if (!type) throw new AuthError("missing_type", "Failure");
  return update((policy) => policy.setType(object, type));
}
