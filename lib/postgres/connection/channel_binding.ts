/** `channel_binding=require`. `pg` binds when it can, but never insists. */

/** The messages of a log-in, as events of `pg`'s `Connection`. */
export interface Handshake {
  readonly stream: { destroy(): void };
  prependListener(
    event: string,
    listener: (message: { mechanisms?: string[] }) => void,
  ): void;
}

const REQUESTS_FOR_A_PASSWORD = [
  "authenticationCleartextPassword",
  "authenticationMD5Password",
  "authenticationSASL",
];

/**
 * Runs `logIn`, and fails unless the server proves, through SCRAM-SHA-256-PLUS,
 * that it knows the password and is the other end of this TLS connection.
 */
export async function requireChannelBinding(
  handshake: Handshake,
  logIn: () => Promise<void>,
): Promise<void> {
  let wasAskedOtherwise = false;
  let isBound = false;
  for (const request of REQUESTS_FOR_A_PASSWORD) {
    handshake.prependListener(request, ({ mechanisms }) => {
      if (mechanisms?.includes("SCRAM-SHA-256-PLUS")) return;
      // This runs before `pg` answers, so nothing of the password is sent.
      wasAskedOtherwise = true;
      handshake.stream.destroy();
    });
  }
  // `pg` checks the proof in this message, and fails the log-in if it is wrong.
  handshake.prependListener("authenticationSASLFinal", () => {
    isBound = true;
  });
  try {
    await logIn();
  } catch (error) {
    if (!wasAskedOtherwise) throw error;
  }
  if (wasAskedOtherwise || !isBound) {
    throw new Error(
      "channel_binding=require, but the server did not ask for SCRAM with channel binding",
    );
  }
}
