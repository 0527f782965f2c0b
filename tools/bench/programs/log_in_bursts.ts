/** Logs the users in to the folder, 50 at once. Their password is "p". */
import { Auth } from "../../../lib/mod.ts";

const [dir, ...users] = Deno.args;
using auth = Auth.open(dir);
while (users.length > 0) {
  const burst = users.splice(0, 50);
  const stamps = await Promise.all(burst.map((user) => auth.logIn(user, "p")));
  console.log(stamps.every(Boolean));
}
