/** The removals and renamings that are timed, with what must follow from them. */
import type { Auth, Naming, Policy } from "../../../lib/mod.ts";
import { ask, type Question, requireEqual, timed } from "../measure.ts";
import { addAll, type Style, type Tenant } from "./tenant.ts";

/** A change to one tenant. */
export interface Change {
  make: (policy: Policy) => void;
  undo: (policy: Policy) => void;
  /** Names that no membership or rule may have afterwards. */
  gone: Naming[];
  /** A check, with its answer after the change. Before, it is always allowed. */
  after: Question;
}

/** The milliseconds of one change, which is checked and then taken back. */
export async function timeChange(
  auth: Auth,
  { make, undo, gone, after }: Change,
): Promise<number> {
  const check = auth.canAccess.bind(auth);
  ask(check, [{ ...after, allowed: true }]);
  const ms = await timed(() => auth.update(make));
  ask(check, [after]);
  await auth.review((view) => {
    for (const kind of ["membership", "grant", "share", "right"] as const) {
      const left = gone.flatMap((naming) => view.facts(kind, { naming }));
      requireEqual(left, [], `what is left after ${make}`);
    }
  });
  await auth.update(undo);
  return ms;
}

/** Removes the whole tenant. */
export function deletion(tenant: Tenant, style: Style): Change {
  const { users, members, teams, documents } = tenant;
  return {
    make: (policy) => tenant.removeFrom(policy, style),
    undo: (policy) => addAll(policy, tenant.facts(style)),
    gone: [
      ["user", users],
      ["domain", [members, ...teams]],
      ["object", documents],
    ],
    after: {
      operation: "read",
      user: users[0],
      object: documents[0],
      allowed: false,
    },
  };
}

/** Every change that the style has, under the name of its row. */
export function changesTo(
  tenant: Tenant,
  style: Style,
): Record<string, Change> {
  // The user may edit the document only as a member of the team, in this area.
  const user = tenant.users[6];
  const [team] = tenant.teamsOf(user);
  const area = tenant.areas[1];
  const document = tenant.documents[10];
  const editing = { operation: "edit", user, object: document };

  const removal = (make: Change["make"], ...gone: Naming[]): Change => ({
    make,
    undo: (policy) => addAll(policy, tenant.facts(style)),
    gone,
    after: { ...editing, allowed: false },
  });
  const renaming = (
    entity: "user" | "domain" | "type" | "object",
    name: string,
    allowed: boolean,
  ): Change => ({
    make: (policy) => policy.rename(entity, name, `${name}-renamed`),
    undo: (policy) => policy.rename(entity, `${name}-renamed`, name),
    gone: [[entity, [name]]],
    after: { ...editing, allowed },
  });

  const removeDocument = removal(
    (policy) => policy.removeObject(document),
    ["object", [document]],
  );
  // A pattern goes on matching the name of a document that was removed.
  removeDocument.after.allowed = style === "patterns";
  const folder = style === "sharing" ? "object" : "type";
  return {
    "Removing a user": removal(
      (policy) => policy.removeUser(user),
      ["user", [user]],
    ),
    "Removing a team": removal(
      (policy) => policy.removeDomain(team),
      ["domain", [team]],
    ),
    "Removing a document": removeDocument,
    "Removing a folder": removal((policy) => {
      if (folder === "type") policy.removeType(area);
      else policy.removeObject(area, { recursive: true });
    }, [folder, [area]]),
    "Leaving a tenant": removal((policy) => {
      policy.unsetDomain(user, tenant.members, { recursive: true });
      if (style === "sharing") {
        policy.revokeAll(user, tenant.root, { recursive: true });
      } else {
        const grants = policy.facts("grant", { naming: ["user", [user]] });
        grants.forEach((grant) => policy.remove(grant));
      }
    }, ["user", [user]]),
    "Deleting a tenant": deletion(tenant, style),
    "Renaming a user": renaming("user", user, false),
    "Renaming a team": renaming("domain", team, true),
    "Renaming a folder": renaming(folder, area, true),
  };
}

/** Runs the work straight after a write that changes no answer of a query. */
export async function afterWrite<Result>(
  auth: Auth,
  { users, documents }: Tenant,
  work: () => Result,
): Promise<Result> {
  const user = users[users.length - 1];
  const document = documents[documents.length - 2];
  await auth.update((policy) => policy.grant("read", user, document));
  const result = work();
  await auth.update((policy) => policy.revoke("read", user, document));
  return result;
}
