/**
 * The one table of commands. Dispatch, operand counts, help, completions and
 * `Apply` all follow from it.
 */
import { AuthError } from "../error.ts";
import { addUser, hashOf, setHash } from "../policy/users.ts";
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
export const extras = (): Promise<typeof import("./extras.ts")> =>
  import("./extras.ts");
const tables = (): Promise<typeof import("./tables.ts")> =>
  import("./tables.ts");

function group(group: string, commands: Command[]): Command[] {
  return commands.map((command) => ({ ...command, group }));
}

/** Every command, in the order of the help. */
export const COMMANDS: readonly Command[] = [
  ...group("Check", [{
    name: "Authenticate",
    operands: ["user", "password"],
    summary: "Check a password",
    example: "fang 123456",
    options: PASSWORD,
    run: authenticate,
  }, {
    name: "CanAccess",
    operands: ["operation", "user", "object"],
    summary: "Check access",
    example: "view fang hbo",
    run: ({ auth, operands: [operation, user, object] }) =>
      verdict(auth.canAccess(operation, user, object)),
  }, {
    name: "Explain",
    operands: ["operation", "user", "object"],
    summary: "Check access, and say why",
    example: "view liam hbo",
    run: async (call) => (await extras()).explain(call),
  }]),

  ...group("Users and domains", [{
    name: "AddUser",
    operands: ["user", "password"],
    summary: "Add a user",
    example: "fang 123456",
    options: PASSWORD,
    run: ({ auth, operands: [user, password] }) => auth.addUser(user, password),
    change: (policy, [user, hash]) => addUser(policy, user, hash),
  }, {
    name: "SetPassword",
    operands: ["user", "password"],
    summary: "Replace a password",
    example: "fang 'correct horse'",
    options: PASSWORD,
    run: ({ auth, operands: [user, password] }) =>
      auth.setPassword(user, password),
    change: (policy, [user, hash]) => setHash(policy, user, hash),
  }, {
    name: "SetDomain",
    operands: ["user", "domain"],
    summary: "Put a user in a domain",
    example: "fang premium_subscribers",
    change: (policy, [user, domain]) => policy.setDomain(user, domain),
  }, {
    name: "UnsetDomain",
    operands: ["user", "domain"],
    summary: "Take a user out of a domain",
    example: "fang premium_subscribers",
    change: (policy, [user, domain]) => policy.unsetDomain(user, domain),
  }, {
    name: "NestDomain",
    operands: ["inner", "outer"],
    summary: "Put all users of inner in outer too",
    example: "admins staff",
    change: (policy, [inner, outer]) => policy.nestDomain(inner, outer),
  }, {
    name: "UnnestDomain",
    operands: ["inner", "outer"],
    summary: "Undo NestDomain",
    example: "admins staff",
    change: (policy, [inner, outer]) => policy.unnestDomain(inner, outer),
  }, {
    name: "RemoveUser",
    operands: ["user"],
    summary: "Remove a user",
    example: "liam",
    change: (policy, [user]) => policy.removeUser(user),
  }, {
    name: "RemoveDomain",
    operands: ["domain"],
    summary: "Remove a domain and all that names it",
    example: "normal_subscribers",
    change: (policy, [domain]) => policy.removeDomain(domain),
  }]),

  ...group("Objects and types", [{
    name: "SetType",
    operands: ["object", "type"],
    summary: "Give an object a type",
    example: "hbo premium_content",
    run: setType,
    change: (policy, [object, type]) => policy.setType(object, type),
  }, {
    name: "UnsetType",
    operands: ["object", "type"],
    summary: "Take a type from an object",
    example: "hbo premium_content",
    change: (policy, [object, type]) => policy.unsetType(object, type),
  }, {
    name: "SetPattern",
    operands: ["pattern", "type"],
    summary: "Give all matching objects a type",
    example: "'docs/**' documents",
    change: (policy, [pattern, type]) => policy.setPattern(pattern, type),
  }, {
    name: "UnsetPattern",
    operands: ["pattern", "type"],
    summary: "Undo SetPattern",
    example: "'docs/**' documents",
    change: (policy, [pattern, type]) => policy.unsetPattern(pattern, type),
  }, {
    name: "NestType",
    operands: ["inner", "outer"],
    summary: "Give all objects of inner outer too",
    example: "premium_content content",
    change: (policy, [inner, outer]) => policy.nestType(inner, outer),
  }, {
    name: "UnnestType",
    operands: ["inner", "outer"],
    summary: "Undo NestType",
    example: "premium_content content",
    change: (policy, [inner, outer]) => policy.unnestType(inner, outer),
  }, {
    name: "RemoveObject",
    operands: ["object"],
    summary: "Remove an object",
    example: "cbs",
    change: (policy, [object]) => policy.removeObject(object),
  }, {
    name: "RemoveType",
    operands: ["type"],
    summary: "Remove a type and all that names it",
    example: "normal_content",
    change: (policy, [type]) => policy.removeType(type),
  }]),

  ...group("Rights", [{
    name: "AddAccess",
    operands: ["operation", "domain", "type"],
    summary: "Let a domain do an operation on a type",
    example: "view premium_subscribers premium_content",
    change: (policy, [operation, domain, type]) =>
      policy.addAccess(operation, domain, type),
  }, {
    name: "RemoveAccess",
    operands: ["operation", "domain", "type"],
    summary: "Remove a right",
    example: "view premium_subscribers premium_content",
    change: (policy, [operation, domain, type]) =>
      policy.removeAccess(operation, domain, type),
  }]),

  ...group("Review", [
    {
      name: "UserInfo",
      operands: ["user"],
      summary: "List the domains of a user",
      example: "fang",
      options: ["direct"],
      list: (view, [user], options) => view.userInfo(user, options),
    },
    {
      name: "DomainInfo",
      operands: ["domain"],
      summary: "List the users of a domain",
      example: "premium_subscribers",
      options: ["direct"],
      list: (view, [domain], options) => view.domainInfo(domain, options),
    },
    {
      name: "ObjectInfo",
      operands: ["object"],
      summary: "List the types of an object",
      example: "hbo",
      options: ["direct"],
      list: (view, [object], options) => view.objectInfo(object, options),
    },
    {
      name: "TypeInfo",
      operands: ["type"],
      summary: "List the objects of a type",
      example: "premium_content",
      options: ["direct"],
      list: (view, [type], options) => view.typeInfo(type, options),
    },
    {
      name: "WhichUsers",
      operands: ["operation", "object"],
      summary: "List who may do it on the object",
      example: "view hbo",
      list: (view, [operation, object]) => view.whichUsers(operation, object),
    },
    {
      name: "WhichObjects",
      operands: ["operation", "user"],
      summary: "List where the user may do it",
      example: "view fang",
      run: whichObjects,
    },
    {
      name: "WhichOperations",
      operands: ["user", "object"],
      summary: "List what the user may do on the object",
      example: "anika hbo",
      list: (view, [user, object]) => view.whichOperations(user, object),
    },
    ...([
      ["Users", "users"],
      ["Domains", "domains"],
      ["Objects", "objects"],
      ["Types", "types"],
      ["Access", "rights: operation, domain, type"],
      ["Patterns", "patterns: pattern, type"],
    ] as const).map(([what, items]): Command => ({
      name: `List${what}`,
      operands: [],
      summary: `List all ${items}`,
      example: "",
      list: (view) => view[`list${what}`](),
    })),
  ]),

  ...group("Files", [{
    name: "Apply",
    operands: ["FILE"],
    summary: "Run a file of changes, all or nothing",
    example: "changes.auth",
    options: ["strict", "encoding"],
    run: async (call) => (await extras()).apply(call),
  }, {
    name: "Import csv",
    operands: ["FILE..."],
    summary: "Add tables, all or nothing",
    example: "users.csv objects.csv access.csv",
    options: [...TABLE, "split"],
    run: async (call) => (await tables()).importCsv(call),
  }, {
    name: "Import casbin",
    operands: ["MODEL", "POLICY"],
    summary: "Add a Casbin policy, all or nothing",
    example: "model.conf policy.csv",
    options: ["strict", "encoding"],
    run: async (call) => (await extras()).importCasbin(call),
  }, {
    name: "Export csv",
    operands: ["DIR"],
    summary: "Write the policy as tables",
    example: "backup",
    options: ["with-hashes"],
    run: async (call) => (await extras()).exportCsv(call),
  }, {
    name: "Export spicedb",
    operands: [],
    summary: "Print the policy for zed import",
    example: "> policy.yaml",
    run: async (call) => (await extras()).exportSpiceDb(call),
  }, {
    name: "Test",
    operands: ["FILE"],
    summary: "Check a table of expected answers",
    example: "expectations.csv",
    options: TABLE,
    run: async (call) => (await tables()).test(call),
  }]),

  ...group(
    "Shell",
    (["bash", "zsh", "fish"] as const).map((shell): Command => ({
      name: `Completions ${shell}`,
      operands: [],
      summary: `Print completions for ${shell}`,
      example: shell === "fish" ? "| source" : `> auth.${shell}`,
      run: async (call) => (await extras()).completions(shell, call),
    })),
  ),
];

/** Unlike the library, the command says why. */
async function authenticate(
  { auth, operands: [user, password] }: Call,
): Promise<void> {
  if (await auth.authenticate(user, password)) return;
  using view = auth.snapshot();
  throw new AuthError(
    hashOf(view, user) === undefined ? "no_such_user" : "bad_password",
  );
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
