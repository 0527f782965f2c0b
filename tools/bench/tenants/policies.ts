/** Policies of many tenants, on each store, and questions about them. */
import { getOrInsert } from "../../../lib/collections/maps.ts";
import { Auth } from "../../../lib/mod.ts";
import { connect } from "../../../lib/postgres/mod.ts";
import { program, type Question, run } from "../measure.ts";
import { seeded, times, type Workloads } from "../workloads.ts";
import { type Style, Tenant, VERBS } from "./tenant.ts";

/** Where a running program keeps its policy. */
export type StoreName = "In memory" | "PostgreSQL" | "A folder";

/** Timed work holds up the event loop, which must not make a policy stale. */
export const PATIENT = { maxStaleMs: 600_000 };

/** A number of tenants in one style. Each form of it is built once in a run. */
export class Tenants {
  readonly #workloads: Workloads;
  readonly style: Style;
  readonly count: number;

  constructor(
    workloads: Workloads,
    style: Style,
    count: number = workloads.settings.tenants,
  ) {
    this.#workloads = workloads;
    this.style = style;
    this.count = count;
  }

  get name(): string {
    return `${this.count.toLocaleString("en")} tenants`;
  }

  /** The same with a tenth as many tenants. */
  get tenth(): Tenants {
    return new Tenants(this.#workloads, this.style, this.count / 10);
  }

  /** The folder of its state. All parts share it, so change only a copy. */
  get dir(): string {
    return this.#workloads.shared(this.#key, (folder) => {
      const dir = `${folder}/state`;
      run({
        command: program("build_tenants.ts", this.style, `${this.count}`, dir),
        prints: "",
      });
      return dir;
    });
  }

  /** Its database. All parts share it, so each takes back what it changes. */
  get url(): string {
    return this.#workloads.shared(`${this.#key}_url`, () => {
      const url = `${this.#workloads.settings.database}?schema=${this.#key}`;
      const restore = ["Restore", `${this.dir}/state.json`];
      run({
        command: ["./auth", "--database", url, ...restore],
        prints: "Success\n",
      });
      return url;
    });
  }

  /** 10,000 checks on documents of all tenants, every other one allowed. */
  get questions(): Question[] {
    const { count } = this;
    return this.#workloads.shared(
      `questions${count}`,
      () => questionsOn(count),
    );
  }

  /** The stores that can be measured on this machine. */
  get stores(): StoreName[] {
    if (!this.#workloads.settings.database) return ["In memory", "A folder"];
    return ["In memory", "PostgreSQL", "A folder"];
  }

  /**
   * Another tenant for each turn, until all have had one. Consecutive turns lie
   * far apart.
   */
  tenant(turn: number): Tenant {
    const prime = 1_000_003;
    return new Tenant(turn * prime % this.count);
  }

  /** Opens the policy on a store, with the working tree's library or another. */
  async open(store: StoreName, library = { Auth, connect }): Promise<Auth> {
    if (store === "PostgreSQL") return await library.connect(this.url, PATIENT);
    if (store === "A folder") {
      return library.Auth.open(this.#workloads.copy(this.dir));
    }
    const auth = library.Auth.inMemory();
    const state = Deno.readFileSync(`${this.dir}/state.json`);
    await auth.update((policy) => policy.restore(state));
    return auth;
  }

  get #key(): string {
    return `${this.style}${this.count}`;
  }
}

/** Half of the denials are for too weak a role, and half for another tenant. */
function questionsOn(count: number): Question[] {
  const random = seeded();
  const pick = (names: string[]): string => names[random(names.length)];
  const made = new Map<number, Tenant>();
  const tenantOf = (id: number): Tenant =>
    getOrInsert(made, id % count, () => new Tenant(id % count));

  return times(10_000, (at) => {
    const id = random(count);
    const tenant = tenantOf(id);
    if (at % 4 === 3) {
      const other = tenantOf(id + 1 + random(count - 1));
      return {
        operation: pick(VERBS),
        user: pick(tenant.users),
        object: pick(other.documents),
        allowed: false,
      };
    }
    const allowed = at % 2 === 0;
    for (;;) {
      const user = pick(tenant.users);
      const object = pick(tenant.documents);
      const rank = tenant.rankOf(user, object);
      const verbs = allowed ? VERBS.slice(0, rank + 1) : VERBS.slice(rank + 1);
      if (verbs.length > 0) {
        return { operation: pick(verbs), user, object, allowed };
      }
    }
  });
}
