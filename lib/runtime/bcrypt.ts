/** `bcryptjs`. The npm build turns Deno's `npm:` specifier into a dependency. */

/** The bcrypt hash of a password. `setting` is a hash's variant, cost and salt. */
export async function bcryptHash(
  password: string,
  setting: string,
): Promise<string> {
  // deno-lint-ignore no-import-prefix -- the library needs no import map
  const { hash } = await import("npm:bcryptjs@3.0.3");
  return await hash(password, setting);
}
