// @ts-nocheck: tests carry no type annotations
/** What the product must answer, with no thought for speed: lists of facts. */

/** Tries every way to match, by recursion. */
export function naiveMatch(pattern, name) {
  const tokens = pattern.match(/\\.|\*\*|./gsu) ?? [];
  const wild = tokens.some((token) => ["*", "**", "?"].includes(token));
  if (wild && name.split("/").some((part) => part === "." || part === "..")) {
    return false;
  }
  const match = ([token, ...rest], chars) => {
    if (token === undefined) return chars.length === 0;
    const takes = chars.length > 0 && (token === "**" || chars[0] !== "/");
    if (token === "*" || token === "**") {
      return match(rest, chars) ||
        (takes && match([token, ...rest], chars.slice(1)));
    }
    return (token === "?" ? takes : chars[0] === [...token].at(-1)) &&
      match(rest, chars.slice(1));
  };
  return match(tokens, [...name]);
}

/** Without duplicates, in the order of their UTF-8 bytes. */
export function byBytes(items) {
  const key = (item) =>
    [item].flat().map((name) => new TextEncoder().encode(name).toHex()).join(
      " ",
    );
  return [...new Map(items.map((item) => [key(item), item]))]
    .sort(([a], [b]) => a < b ? -1 : 1).map(([, item]) => item);
}

/** What each place of a fact names. */
const FACTS = {
  user: ["user"],
  domain: ["domain"],
  type: ["type"],
  member: ["user", "domain"],
  typed: ["object", "type"],
  pattern: ["pattern", "type"],
  right: ["operation", "domain", "type"],
  inDomain: ["domain", "domain"],
  inType: ["type", "type"],
};
const ADDS = {
  AddUser: "user",
  SetDomain: "member",
  SetType: "typed",
  SetPattern: "pattern",
  AddAccess: "right",
  NestDomain: "inDomain",
  NestType: "inType",
};
const UNDOES = {
  UnsetDomain: "member",
  UnsetType: "typed",
  UnsetPattern: "pattern",
  RemoveAccess: "right",
  UnnestDomain: "inDomain",
  UnnestType: "inType",
};

export class Model {
  facts = [];

  all(kind) {
    return byBytes(
      this.facts.filter(([of]) => of === kind).map((fact) => fact.slice(1)),
    );
  }

  /** Makes a change, and says whether it succeeds. */
  change(command, names) {
    const [a, b] = names;
    const isUser = this.all("user").flat().includes(a);
    if (names.includes("")) return false;
    if (command === "SetPassword") return isUser;
    const kind = ADDS[command];
    if (kind) {
      if (kind === "user" ? isUser : kind === "member" && !isUser) return false;
      if (kind.startsWith("in") && this.closure(kind, [b]).includes(a)) {
        return false;
      }
      if (kind === "pattern" && a.replace(/\\./gsu, "").endsWith("\\")) {
        return false;
      }
      this.facts.push([kind, ...names]);
      FACTS[kind].forEach((of, at) =>
        FACTS[of]?.length === 1 && this.facts.push([of, names[at]])
      );
      return true;
    }
    const gone = ([of, ...rest]) =>
      command in UNDOES
        ? of === UNDOES[command] && rest.every((name, at) => name === names[at])
        : rest.some((name, at) =>
          name === a && `remove${FACTS[of][at]}` === command.toLowerCase()
        );
    const found = this.facts.some(gone);
    this.facts = this.facts.filter((fact) => !gone(fact));
    return found;
  }

  targets(kind, test) {
    return this.all(kind).filter(([from]) => test(from)).map(([, to]) => to);
  }

  closure(kind, names) {
    const more = byBytes([
      ...names,
      ...this.targets(kind, (from) => names.includes(from)),
    ]);
    return more.length === new Set(names).size
      ? more
      : this.closure(kind, more);
  }

  domainsOf(user, direct = false) {
    const own = this.targets("member", (name) => name === user);
    return direct ? own : this.closure("inDomain", own);
  }

  typesOf(object, direct = false) {
    const own = this.targets("typed", (name) => name === object);
    const matched = this.targets(
      "pattern",
      (text) => object && naiveMatch(text, object),
    );
    return direct ? own : this.closure("inType", [...own, ...matched]);
  }

  grants(operation, domains, types) {
    return this.facts.some(([kind, op, domain, type]) =>
      kind === "right" && op === operation && domains.includes(domain) &&
      types.includes(type)
    );
  }
}
