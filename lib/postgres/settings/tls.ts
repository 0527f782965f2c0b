/** `sslmode` and the certificate files, as options for Node's `tls.connect`. */
import { causeOf } from "../../error.ts";
import { variable } from "../../files/environment.ts";
import { builtinFs } from "../../runtime/builtins.ts";
import * as system from "../../runtime/mod.ts";
import { choiceOf, type Parameters, refuse } from "./parameters.ts";
import { foundInHome, isReadable } from "./paths.ts";

/** How one attempt uses TLS; `false` for not at all. */
export type Tls = TlsOptions | false;

interface TlsOptions {
  ca?: string[];
  cert?: string;
  key?: string;
  rejectUnauthorized: boolean;
  checkServerIdentity?: () => undefined;
}

const MODES = [
  "disable",
  "allow",
  "prefer",
  "require",
  "verify-ca",
  "verify-full",
] as const;
type Mode = typeof MODES[number];

/** Where Debian, Red Hat, and Alpine or macOS keep the roots that they trust. */
const SYSTEM_BUNDLES = [
  "/etc/ssl/certs/ca-certificates.crt",
  "/etc/pki/tls/certs/ca-bundle.crt",
  "/etc/ssl/cert.pem",
];
/** In a folder of roots, OpenSSL reads only the names that `openssl rehash` gives. */
const HASHED_NAME = /^[0-9a-f]{8}\.\d+$/;

/**
 * The attempts to make on a host, in order. The files are read on every call, so
 * that a running program picks up a renewed certificate.
 */
export function tlsAttempts(get: Parameters, host: string): Tls[] {
  const mode = modeOf(get);
  if (mode === "disable" || host.startsWith("/")) return [false];
  const options = tlsOptions(get, mode);
  if (mode === "allow") return [false, options];
  if (mode === "prefer") return [options, false];
  return [options];
}

function modeOf(get: Parameters): Mode {
  const mode = choiceOf(get, "sslmode", MODES);
  if (get("sslrootcert") !== "system") return mode ?? "prefer";
  if (mode !== undefined && mode !== "verify-full") {
    refuse("sslrootcert=system needs sslmode=verify-full");
  }
  return "verify-full";
}

function tlsOptions(get: Parameters, mode: Mode): TlsOptions {
  const options: TlsOptions = { rejectUnauthorized: true };
  const rootFile = get("sslrootcert") ?? foundInHome(".postgresql/root.crt");
  if (rootFile === "system") {
    const roots = systemRoots();
    // Where the system's roots cannot be read, the runtime's own are used.
    if (roots.length > 0) options.ca = roots;
  } else if (rootFile !== undefined) {
    refuseRevocationList();
    options.ca = [readPem("sslrootcert", rootFile)];
  } else if (mode.startsWith("verify")) {
    refuse(`sslmode=${mode} needs sslrootcert, a file or "system"`);
  } else options.rejectUnauthorized = false;
  if (mode !== "verify-full") options.checkServerIdentity = () => undefined;

  const certFile = get("sslcert") ?? foundInHome(".postgresql/postgresql.crt");
  if (certFile !== undefined) {
    options.cert = readPem("sslcert", certFile);
    const keyFile = get("sslkey") ?? foundInHome(".postgresql/postgresql.key");
    if (keyFile !== undefined) options.key = readPem("sslkey", keyFile);
  }
  return options;
}

/** `psql` checks the server against this list, but Deno's TLS ignores a `crl`. */
function refuseRevocationList(): void {
  if (foundInHome(".postgresql/root.crl") === undefined) return;
  refuse(
    "~/.postgresql/root.crl lists revoked certificates, and checking them is not supported",
  );
}

/** The roots that OpenSSL would trust: those of one file, and of some folders. */
function systemRoots(): string[] {
  const file = variable("SSL_CERT_FILE");
  const folders = variable("SSL_CERT_DIR");
  const roots = [];
  if (file !== undefined) roots.push(readPem("SSL_CERT_FILE", file));
  for (const folder of folders?.split(":").filter(isReadable) ?? []) {
    for (const name of builtinFs().readdirSync(folder)) {
      const path = `${folder}/${name}`;
      if (HASHED_NAME.test(name) && isReadable(path)) {
        roots.push(readPem("SSL_CERT_DIR", path));
      }
    }
  }
  // The system's default file and default folder hold the same roots, so they
  // stay trusted until both are replaced.
  if (file === undefined || folders === undefined) {
    const bundle = SYSTEM_BUNDLES.find(isReadable);
    if (bundle) roots.push(readPem("the system's roots", bundle));
  }
  return roots;
}

function readPem(what: string, path: string): string {
  let text;
  try {
    text = system.readTextFile(path);
  } catch (error) {
    refuse(`cannot read ${what}: ${causeOf(error)}`);
  }
  // Given no roots at all, TLS would fall back on the runtime's own.
  if (!text.includes("-----BEGIN ")) refuse(`${what} is not a PEM file`);
  return text;
}
