/** The commands that take a password. */
import { AuthError } from "../../error.ts";
import { hashPassword } from "../../password/secret.ts";
import { requireName } from "../../text/names.ts";
import type { Call } from "../command.ts";

/** `Authenticate`. Unlike the library's method, it says why it refuses. */
export async function authenticate(
  { auth, operands: [user, password] }: Call,
): Promise<void> {
  const reason = await auth.whyRefused(user, password);
  if (reason) throw new AuthError(reason);
}

/** `AddUser` and `SetPassword`, which hash before they take the writers' lock. */
export async function withPassword(call: Call): Promise<void> {
  const { command, operands: [user, password] } = call;
  if (command.name === "AddUser") requireName("user", user);
  const secret = await hashPassword(password);
  await call.update((policy) => command.change!(policy, { ...call, secret }));
}
