/** Turns a user into what bears on them: domains, rights and denials. */
import { bytesOf, Memo } from "../../collections/memo.ts";
import { isName } from "../../text/names.ts";
import type { Tables } from "../model/facts.ts";
import { ALL, type Rules, type Table } from "../model/table.ts";
import type { Subject, TypeRules } from "./decision.ts";
import { above } from "./nesting.ts";
import type { ShareLists } from "./share_list.ts";
import { summaryOf } from "./summary.ts";

const MEMO_BYTES = 8 * 2 ** 20;
/** Joins names into a key. No name holds a lone surrogate. */
const JOIN = "\ud800";
const NONE: readonly never[] = [];

/** The subject of a text that cannot be a name. */
const NOT_A_USER: Subject = {
  suspended: false,
  domains: NONE,
  summary: 0,
  domainNumbers: NONE,
  rights: undefined,
  denials: undefined,
};
const SUSPENDED: Subject = { ...NOT_A_USER, suspended: true };

/** The subjects of one state of the tables, each worked out once. */
export class Subjects {
  readonly #tables: Tables;
  readonly #lists: ShareLists;
  readonly #byUser = new Memo<string, Subject>(2 * MEMO_BYTES);
  /** Users who are directly in the same domains share one subject. */
  readonly #byDomains = new Memo<string, Subject>(MEMO_BYTES, this.#byUser);

  constructor(tables: Tables, lists: ShareLists) {
    this.#tables = tables;
    this.#lists = lists;
  }

  of(user: string): Subject {
    return this.#byUser.get(user) ?? this.#resolve(user);
  }

  forget(): void {
    this.#byDomains.clear();
  }

  #resolve(user: string): Subject {
    if (!isName(user)) return NOT_A_USER;
    const { memberships, suspended } = this.#tables;
    const own = [...memberships.get(user) ?? NONE];
    const subject = suspended.get(user) ? SUSPENDED : this.#subjectIn(own);
    return this.#byUser.keep(user, subject, bytesOf(user, 0));
  }

  #subjectIn(own: string[]): Subject {
    const key = own.join(JOIN);
    const known = this.#byDomains.get(key);
    if (known) return known;
    const { access, denials, shares } = this.#tables;
    const domains = [...above(this.#tables.domains, own).keys()];
    const sharing = shares.size === 0 ? NONE : domains;
    const subject = {
      suspended: false,
      domains,
      summary: summaryOf(sharing),
      domainNumbers: sharing.map((domain) => this.#lists.numberOf(domain)),
      rights: rulesOf(access, domains),
      denials: rulesOf(denials, domains),
    };
    return this.#byDomains.keep(key, subject, bytesOf(key, domains.length + 2));
  }
}

/** The rows of the domains, in the same order: the nearest domain's first. */
function rulesOf(
  table: Table<Rules>,
  domains: string[],
): TypeRules | undefined {
  let list: TypeRules | undefined;
  for (let at = domains.length - 1; at >= 0; at--) {
    const row = table.get(domains[at]!);
    if (row) list = { row, forAll: row.get(ALL), next: list };
  }
  return list;
}
