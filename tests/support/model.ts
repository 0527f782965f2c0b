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

const HEX = new Map();

function hexOf(name) {
  if (!HEX.has(name)) {
    const bytes = [...new TextEncoder().encode(name)];
    HEX.set(name, bytes.map((byte) => (256 + byte).toString(16)).join(""));
  }
  return HEX.get(name);
}

/** Without duplicates, in the order of their UTF-8 bytes. */
export function byBytes(items) {
  const key = (item) => [item].flat().map(hexOf).join(" ");
  return [...new Map(items.map((item) => [key(item), item]))]
    .sort(([a], [b]) => a < b ? -1 : 1).map(([, item]) => item);
}

/** The names that a denial sees a name as: with its repeated slashes merged. */
function mergedForms(name) {
  const merge = (text) => text.replace(/\/+/g, "/");
  const [, scheme, rest] = /^([^/]*:)\/\/+(.*)$/s.exec(name) ?? [];
  return scheme ? [merge(name), `${scheme}//${merge(rest)}`] : [merge(name)];
}

/** The names, and all that one step after another leads to. */
function reachable(names, step) {
  const found = new Set(names);
  for (const name of found) step(name).forEach((next) => found.add(next));
  return byBytes([...found]);
}

/** A function that works each answer out once. */
function remembering(make) {
  const known = new Map();
  return (name) => {
    if (!known.has(name)) known.set(name, make(name));
    return known.get(name);
  };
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
  inRole: ["operation", "operation"],
  inFolder: ["object", "object"],
  share: ["operation", "domain", "object"],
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
  NestOperation: "inRole",
  NestObject: "inFolder",
  Share: "share",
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
  UnnestOperation: "inRole",
  UnnestObject: "inFolder",
  Unshare: "share",
};

/** The names of a fact that stand for users, or domains, and so on. */
function namesAs(entity, [kind, ...names]) {
  return names.filter((_, at) => FACTS[kind][at] === entity);
}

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
  change(step) {
    const { command, names, all, recursive } = step;
    const [a, b, c] = names;
    if (names.slice(all ? 1 : 0).includes("")) return false;
    if (command in ADDS) return this.#add(ADDS[command], step);
    switch (command) {
      case "SetPassword":
        return this.#exists("user", a);
      case "RemoveExpired":
        this.facts = this.at(Date.now()).facts;
        return true;
      case "Rename":
        return this.#rename(a, b, c);
      case "MoveObject":
        if (!this.#add("inFolder", step)) return false;
        this.#drop(([of, x, y]) => of === "inFolder" && x === a && y !== b);
        return true;
      case "RevokeAll": {
        if (!this.#exists("user", a) || !this.#exists("object", b)) {
          return false;
        }
        const objects = recursive ? this.inside("inFolder", b) : [b];
        this.#drop(([of, , user, object]) =>
          of === "grant" && user === a && objects.includes(object)
        );
        return true;
      }
    }
    if (command === "UnsetDomain" && recursive) {
      const domains = this.inside("inDomain", b);
      return this.#remove(([of, user, domain]) =>
        of === "member" && user === a && domains.includes(domain)
      );
    }
    if (command in UNDOES) return this.#remove(is(UNDOES[command], names));
    return this.#removeName(command.slice(6).toLowerCase(), a, recursive);
  }

  #add(kind, { names, until }) {
    const [a, b] = names;
    const [user] = namesAs("user", [kind, ...names]);
    if (user && this.#exists("user", user) === (kind === "user")) return false;
    if (kind.startsWith("in") && this.closure(kind, [b]).includes(a)) {
      return false;
    }
    if (kind === "pattern" && a.replace(/\\./gsu, "").endsWith("\\")) {
      return false;
    }
    const fact = Object.assign([kind, ...names], { until });
    this.#drop(is(kind, names));
    this.facts.push(fact);
    for (const entity of ["domain", "type"]) {
      for (const name of namesAs(entity, fact)) {
        this.#drop(is(entity, [name]));
        this.facts.push([entity, name]);
      }
    }
    return true;
  }

  #removeName(entity, name, recursive) {
    const kind = { object: "inFolder", domain: "inDomain" }[entity];
    if (!this.#exists(entity, name)) return false;
    if (
      entity === "object" && !recursive && this.inside(kind, name).length > 1
    ) {
      return false;
    }
    const gone = [name];
    const goesToo = (inner) =>
      !gone.includes(inner) &&
      this.targets(kind, (x) => x === inner).every((x) => gone.includes(x));
    while (recursive) {
      const next = this.inside(kind, name).find(goesToo);
      if (next === undefined) break;
      gone.push(next);
    }
    this.#drop((fact) => namesAs(entity, fact).some((x) => gone.includes(x)));
    return true;
  }

  #rename(entity, old, name) {
    if (!this.#exists(entity, old) || this.#exists(entity, name)) return false;
    for (
      const fact of this.facts.filter((f) => namesAs(entity, f).includes(old))
    ) {
      const [kind, ...names] = fact;
      const renamed = names.map((x, at) =>
        FACTS[kind][at] === entity && x === old ? name : x
      );
      this.#drop((other) => other === fact || is(kind, renamed)(other));
      this.facts.push(Object.assign([kind, ...renamed], { until: fact.until }));
    }
    return true;
  }

  #exists(entity, name) {
    return this.at(Date.now()).facts.some((fact) =>
      namesAs(entity, fact).includes(name)
    );
  }

  /** Drops the facts, if any of them still holds. */
  #remove(test) {
    if (!this.at(Date.now()).facts.some(test)) return false;
    this.#drop(test);
    return true;
  }

  #drop(test) {
    this.facts = this.facts.filter((fact) => !test(fact));
  }

  objects() {
    return byBytes(this.facts.flatMap((fact) => namesAs("object", fact)));
  }

  operations() {
    return byBytes(
      this.facts.flatMap((fact) => namesAs("operation", fact)).filter(Boolean),
    );
  }

  targets(kind, test) {
    return byBytes(
      this.facts.filter(([of, from]) => of === kind && test(from))
        .map(([, , to]) => to),
    );
  }

  /** The names, and all that they are nested in. */
  closure(kind, names) {
    return reachable(names, (name) => this.targets(kind, (x) => x === name));
  }

  /** The name, and all that is nested in it. */
  inside(kind, name) {
    return reachable(
      [name],
      (outer) =>
        this.facts.filter(([of, , to]) => of === kind && to === outer)
          .map(([, from]) => from),
    );
  }

  domainsOf(user, direct = false) {
    const own = this.targets("member", (name) => name === user);
    return direct ? own : this.closure("inDomain", own);
  }

  typesOf(object, direct = false, forDenial = false) {
    if (direct) return this.targets("typed", (name) => name === object);
    const objects = reachable(object ? [object] : [], (name) => [
      ...this.targets("inFolder", (x) => x === name),
      ...forDenial ? mergedForms(name) : [],
    ]);
    return this.closure("inType", [
      ...this.targets("typed", (name) => objects.includes(name)),
      ...this.targets(
        "pattern",
        (text) => objects.some((name) => naiveMatch(text, name, forDenial)),
      ),
    ]);
  }

  /** Whether a rule for the operation links one of these to one of those. */
  links(kind, operation, these, those) {
    return this.facts.some(([of, op, a, b]) =>
      of === kind && these.includes(a) && those.includes(b) &&
      (op === "" || this.closure("inRole", [operation]).includes(op))
    );
  }

  /** The decision. It serves the facts as they are at this call. */
  checker() {
    const domainsOf = remembering((user) => this.domainsOf(user));
    const foldersOf = remembering((name) => this.closure("inFolder", [name]));
    const typesOf = remembering((object) => this.typesOf(object));
    const deniableOf = remembering((name) => this.typesOf(name, false, true));
    const suspended = this.all("suspended").flat();
    return (operation, user, object) =>
      !suspended.includes(user) &&
      !this.links("denial", operation, domainsOf(user), deniableOf(object)) &&
      (this.links("right", operation, domainsOf(user), typesOf(object)) ||
        this.links("share", operation, domainsOf(user), foldersOf(object)) ||
        this.links("grant", operation, [user], foldersOf(object)));
  }
}

/** A test for one fact. */
function is(kind, names) {
  return ([of, ...rest]) =>
    of === kind && rest.every((name, at) => name === names[at]);
}
