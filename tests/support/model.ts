// @ts-nocheck: tests carry no type annotations
/** What the product must answer, with no thought for speed: lists of facts. */

/** Tries every way to match, by recursion. */
export function naiveMatch(pattern, name, forDenial = false) {
  const tokens = pattern.match(/\\.|\*\*|./gsu) ?? [];
  const wild = tokens.some((token) => ["*", "**", "?"].includes(token));
  if (
    wild && !forDenial &&
    name.split("/").some((part) => part === "." || part === "..")
  ) {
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
  denial: ["operation", "domain", "type"],
  grant: ["operation", "user", "object"],
  suspended: ["user"],
};
const ADDS = {
  AddUser: "user",
  SetDomain: "member",
  SetType: "typed",
  SetPattern: "pattern",
  AddAccess: "right",
  NestDomain: "inDomain",
  NestType: "inType",
  AddDenial: "denial",
  Grant: "grant",
  SuspendUser: "suspended",
};
const UNDOES = {
  UnsetDomain: "member",
  UnsetType: "typed",
  UnsetPattern: "pattern",
  RemoveAccess: "right",
  UnnestDomain: "inDomain",
  UnnestType: "inType",
  RemoveDenial: "denial",
  Revoke: "grant",
  ResumeUser: "suspended",
};

/** A fact is its kind and its names, with `until` on it if it ends. */
export class Model {
  facts = [];

  /** The model without what has ended by then. */
  at(time) {
    const facts = this.facts.filter(({ until }) => !(until <= time));
    return Object.assign(new Model(), { facts });
  }

  all(kind) {
    return byBytes(
      this.facts.filter(([of]) => of === kind).map((fact) => fact.slice(1)),
    );
  }

  /** Makes a change, and says whether it succeeds. All operations are "". */
  change({ command, names, all, until }) {
    const [a, b] = names;
    const isUser = (name) => this.all("user").flat().includes(name);
    const same = (kind) => ([of, ...rest]) =>
      of === kind && rest.every((name, at) => name === names[at]);
    if (names.slice(all ? 1 : 0).includes("")) return false;
    if (command === "SetPassword") return isUser(a);
    if (command === "RemoveExpired") {
      this.facts = this.at(Date.now()).facts;
      return true;
    }
    const kind = ADDS[command];
    if (kind) {
      const user = names[FACTS[kind].indexOf("user")];
      if (kind === "user" ? isUser(a) : user && !isUser(user)) return false;
      if (kind.startsWith("in") && this.closure(kind, [b]).includes(a)) {
        return false;
      }
      if (kind === "pattern" && a.replace(/\\./gsu, "").endsWith("\\")) {
        return false;
      }
      this.facts = this.facts.filter((fact) => !same(kind)(fact));
      this.facts.push(Object.assign([kind, ...names], { until }));
      FACTS[kind].forEach((of, at) =>
        of !== kind && ["domain", "type"].includes(of) &&
        this.facts.push([of, names[at]])
      );
      return true;
    }
    const gone = command in UNDOES
      ? same(UNDOES[command])
      : ([of, ...rest]) =>
        rest.some((name, at) =>
          name === a && `remove${FACTS[of][at]}` === command.toLowerCase()
        );
    if (!this.at(Date.now()).facts.some(gone)) return false;
    this.facts = this.facts.filter((fact) => !gone(fact));
    return true;
  }

  objects() {
    return byBytes([
      ...this.all("typed").map(([object]) => object),
      ...this.all("grant").map(([, , object]) => object),
    ]);
  }

  operations() {
    return byBytes(
      ["right", "denial", "grant"].flatMap((kind) => this.all(kind))
        .map(([operation]) => operation).filter(Boolean),
    );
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

  typesOf(object, direct = false, forDenial = false) {
    const own = this.targets("typed", (name) => name === object);
    const matched = this.targets(
      "pattern",
      (text) => object && naiveMatch(text, object, forDenial),
    );
    return direct ? own : this.closure("inType", [...own, ...matched]);
  }

  /** Whether a right, a denial or a grant links one of these to one of those. */
  links(kind, operation, these, those) {
    return this.facts.some(([of, op, a, b]) =>
      of === kind && (op === operation || op === "") && these.includes(a) &&
      those.includes(b)
    );
  }

  /** The decision. It serves the facts as they are at this call. */
  checker() {
    const remembering = (make) => {
      const known = new Map();
      return (name) => known.getOrInsertComputed(name, make);
    };
    const domainsOf = remembering((user) => this.domainsOf(user));
    const typesOf = remembering((object) => this.typesOf(object));
    const deniableOf = remembering((object) =>
      this.typesOf(object, false, true)
    );
    const suspended = this.all("suspended").flat();
    return (operation, user, object) =>
      !suspended.includes(user) &&
      !this.links("denial", operation, domainsOf(user), deniableOf(object)) &&
      (this.links("right", operation, domainsOf(user), typesOf(object)) ||
        this.links("grant", operation, [user], [object]));
  }
}
