/**
 * The one table of commands. Dispatch, operand counts, help, completions and
 * `Apply` all follow from it.
 */
import { AuthError } from "../error.ts";
import { KIND_NAMES, KINDS } from "../policy/facts.ts";
import { type Answer, list, verdict } from "./answer.ts";
import type { Call, Command } from "./command.ts";

const PASSWORD: Command["options"] = ["password-file", "encoding"];
const TABLE: Command["options"] = [
  "ignore-column",
  "column",
  "strict",
  "encoding",
];

/** Loads what few calls need. */
export const onDemand = (): Promise<typeof import("./on_demand.ts")> =>
  import("./on_demand.ts");
const csv = (): Promise<typeof import("./csv.ts")> => import("./csv.ts");

/** What the commands do that the table of facts names. */
const CHANGES = new Map<string, Command["change"]>(
  KIND_NAMES.flatMap((kind) => [
    [KINDS[kind].commands[0], (policy, names) => policy.add({ kind, names })],
    [
      KINDS[kind].commands[1],
      (policy, names) => policy.remove({ kind, names }),
    ],
  ]),
);

type Row = Omit<Command, "name" | "operands"> & { usage: string };

function group(group: string, rows: Row[]): Command[] {
  return rows.map((row) => {
    const [name] = /^(?:Import |Export |Completions )?\w+/.exec(row.usage)!;
    const operands = row.usage.slice(name.length).split(" ").slice(1);
    return { name, operands, group, change: CHANGES.get(name), ...row };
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
    run: ({ auth, operands: [operation, user, object] }) =>
      verdict(auth.canAccess(operation, user, object)),
  }, {
    usage: "Explain operation user object",
    summary: "Check access, and say why",
    example: "view liam hbo",
    run: async (call) => (await onDemand()).explain(call),
  }]),

  ...group("Users and domains", [{
    usage: "AddUser user password",
    summary: "Add a user",
    example: "fang 123456",
    options: PASSWORD,
    run: ({ auth, operands: [user, password] }) => auth.addUser(user, password),
    change: (policy, [user], secret) => policy.addUser(user, secret!),
  }, {
    usage: "SetPassword user password",
    summary: "Replace a password",
    example: "fang 'correct horse'",
    options: PASSWORD,
    run: ({ auth, operands: [user, password] }) =>
      auth.setPassword(user, password),
    change: (policy, [user], secret) => policy.setPassword(user, secret!),
  }, {
    usage: "SetDomain user domain",
    summary: "Put a user in a domain",
    example: "fang premium_subscribers",
  }, {
    usage: "UnsetDomain user domain",
    summary: "Take a user out of a domain",
    example: "fang premium_subscribers",
  }, {
    usage: "NestDomain inner outer",
    summary: "Put all users of inner in outer too",
    example: "admins staff",
  }, {
    usage: "UnnestDomain inner outer",
    summary: "Undo NestDomain",
    example: "admins staff",
  }, {
    usage: "RemoveUser user",
    summary: "Remove a user",
    example: "liam",
  }, {
    usage: "RemoveDomain domain",
    summary: "Remove a domain and all that names it",
    example: "normal_subscribers",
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
    summary: "Give all objects of inner outer too",
    example: "premium_content content",
  }, {
    usage: "UnnestType inner outer",
    summary: "Undo NestType",
    example: "premium_content content",
  }, {
    usage: "RemoveObject object",
    summary: "Remove an object",
    example: "cbs",
    change: (policy, [object]) => policy.removeObject(object),
  }, {
    usage: "RemoveType type",
    summary: "Remove a type and all that names it",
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
  }]),

  ...group("Review", [{
    usage: "UserInfo user",
    summary: "List the domains of a user",
    example: "fang",
    options: ["direct"],
    list: (view, [user], options) => view.userInfo(user, options),
  }, {
    usage: "DomainInfo domain",
    summary: "List the users of a domain",
    example: "premium_subscribers",
    options: ["direct"],
    list: (view, [domain], options) => view.domainInfo(domain, options),
  }, {
    usage: "ObjectInfo object",
    summary: "List the types of an object",
    example: "hbo",
    options: ["direct"],
    list: (view, [object], options) => view.objectInfo(object, options),
  }, {
    usage: "TypeInfo type",
    summary: "List the objects of a type",
    example: "premium_content",
    options: ["direct"],
    list: (view, [type], options) => view.typeInfo(type, options),
  }, {
    usage: "WhichUsers operation object",
    summary: "List who may do it on the object",
    example: "view hbo",
    list: (view, [operation, object]) => view.whichUsers(operation, object),
  }, {
    usage: "WhichObjects operation user",
    summary: "List where the user may do it",
    example: "view fang",
    run: whichObjects,
  }, {
    usage: "WhichOperations user object",
    summary: "List what the user may do on the object",
    example: "anika hbo",
    list: (view, [user, object]) => view.whichOperations(user, object),
  }]),

  ...group(
    "Review",
    ([
      ["Users", "users"],
      ["Domains", "domains"],
      ["Objects", "objects"],
      ["Types", "types"],
      ["Access", "rights: operation, domain, type"],
      ["Patterns", "patterns: pattern, type"],
    ] as const).map(([what, items]): Row => ({
      usage: `List${what}`,
      summary: `List all ${items}`,
      list: (view) => view[`list${what}`](),
    })),
  ),

  ...group("Files", [{
    usage: "Apply FILE",
    summary: "Run a file of changes, all or nothing",
    example: "changes.auth",
    options: ["strict", "encoding"],
    run: async (call) => (await onDemand()).apply(call),
  }, {
    usage: "Import csv FILE...",
    summary: "Add tables, all or nothing",
    example: "users.csv objects.csv access.csv",
    options: [...TABLE, "split"],
    run: async (call) => (await csv()).importCsv(call),
  }, {
    usage: "Import casbin MODEL POLICY",
    summary: "Add a Casbin policy, all or nothing",
    example: "model.conf policy.csv",
    options: ["strict", "encoding"],
    run: async (call) => (await onDemand()).importCasbin(call),
  }, {
    usage: "Export csv DIR",
    summary: "Write the policy as tables",
    example: "backup",
    options: ["with-hashes"],
    run: async (call) => (await onDemand()).exportCsv(call),
  }, {
    usage: "Export spicedb",
    summary: "Print the policy for zed import",
    example: "> policy.yaml",
    run: async (call) => (await onDemand()).exportSpiceDb(call),
  }, {
    usage: "Test FILE",
    summary: "Check a table of expected answers",
    example: "expectations.csv",
    options: TABLE,
    run: async (call) => (await csv()).test(call),
  }]),

  ...group(
    "Shell",
    (["bash", "zsh", "fish"] as const).map((shell): Row => ({
      usage: `Completions ${shell}`,
      summary: `Print completions for ${shell}`,
      example: shell === "fish" ? "| source" : `> auth.${shell}`,
      run: async (call) => (await onDemand()).completions(shell, call),
    })),
  ),
];

/** Unlike the library, the command says why. */
async function authenticate(
  { auth, operands: [user, password] }: Call,
): Promise<void> {
  if (await auth.authenticate(user, password)) return;
  using view = auth.snapshot();
  throw new AuthError(view.hasUser(user) ? "bad_password" : "no_such_user");
}

/** The command has one message for both of the library's. */
function setType({ auth, operands: [object, type] }: Call): Promise<void> {
  if (object && type) return auth.setType(object, type);
  throw new AuthError(object ? "missing_type" : "missing_object", "Failure");
}

function whichObjects({ auth, operands: [operation, user] }: Call): Answer {
  using view = auth.snapshot();
  const patterns = view.whichPatterns(operation, user).map((pattern) => ({
    pattern,
  }));
  return list(
    [...view.whichObjects(operation, user), ...patterns],
    (item) => Object.entries(item).flat(),
  );
}
