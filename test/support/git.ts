import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { buffer } from "node:stream/consumers";
import { tempFolder, writeTree } from "./folders.ts";
import { freePort, untilListening } from "./ports.ts";
import { serve } from "./server.ts";

/** Keeps the machine's settings out of git, and makes commits repeatable. */
export const gitEnvironment = {
  GIT_CONFIG_GLOBAL: "/dev/null",
  GIT_CONFIG_NOSYSTEM: "1",
  ...Object.fromEntries(["AUTHOR", "COMMITTER"].flatMap((role) => [
    [`GIT_${role}_NAME`, "test"],
    [`GIT_${role}_EMAIL`, "test@example.test"],
    [`GIT_${role}_DATE`, "2020-01-01T00:00:00Z"],
  ])),
};

const env = { PATH: process.env.PATH, ...gitEnvironment };

/** Makes a repository at `root/name`. `commit(files)` gives the new commit's hash. */
export function createRepository(root = tempFolder(), name = "repo.git", initOptions = []) {
  const folder = join(root, name);
  mkdirSync(folder, { recursive: true });
  const raw = (args, input) =>
    execFileSync("git", args, { cwd: folder, env, input, stdio: "pipe", maxBuffer: 2 ** 28 });
  const git = (...args) => raw(args).toString().trim();
  git("init", "--initial-branch=main", ...initOptions);
  return {
    folder,
    git,
    raw,
    /** `submodules` maps a path to a commit. */
    commit(files, submodules = {}) {
      writeTree(folder, files);
      git("add", "--all", "--force");
      for (const [path, id] of Object.entries(submodules)) {
        git("update-index", "--add", "--cacheinfo", `160000,${id},${path}`);
      }
      git("commit", "--allow-empty", "--message=change");
      return git("rev-parse", "HEAD");
    },
  };
}

/**
 * Serves the repositories below `root` through `git http-backend`. `protocol: 0` hides version 2,
 * `login` ("user:password") is then required, `alter(body, url)` may change an answer, and
 * `intercept(request, response, body)` may give one itself and return true.
 */
export async function startGitHttp(root, settings = {}) {
  const { protocol = 2, login, alter = (body) => body, intercept } = settings;
  const requests = [];
  const server = await serve(async (request, response) => {
    const { method, url, headers } = request;
    requests.push({ method, url, headers });
    response.setHeader("access-control-allow-origin", "*");
    response.setHeader("access-control-allow-headers", "content-type, git-protocol, authorization");
    if (method === "OPTIONS") return response.end();
    if (login && headers.authorization !== `Basic ${btoa(login)}`) {
      return response.writeHead(401, { "www-authenticate": "Basic" }).end();
    }
    const [path, query = ""] = url.split("?");
    if (path.startsWith("/moved/")) {
      return response.writeHead(301, { location: url.slice("/moved".length) }).end();
    }
    const input = await buffer(request);
    if (intercept?.(request, response, input)) return;
    const backend = spawn("git", ["http-backend"], {
      stdio: ["pipe", "pipe", "ignore"],
      env: {
        ...env,
        GIT_PROJECT_ROOT: root,
        GIT_HTTP_EXPORT_ALL: "1",
        GIT_PROTOCOL: protocol === 2 ? headers["git-protocol"] ?? "" : "",
        REQUEST_METHOD: method,
        PATH_INFO: decodeURIComponent(path),
        QUERY_STRING: query,
        CONTENT_TYPE: headers["content-type"] ?? "",
        HTTP_CONTENT_ENCODING: headers["content-encoding"] ?? "",
      },
    });
    backend.stdin.on("error", () => {}).end(input);
    const answer = await buffer(backend.stdout);
    const split = answer.indexOf("\r\n\r\n");
    const { Status = "200", "Content-Length": _, ...fields } = Object.fromEntries(
      answer.subarray(0, split).toString().split("\r\n").map((line) => line.split(": ")),
    );
    response.writeHead(parseInt(Status), fields).end(alter(answer.subarray(split + 4), url));
  });
  return { ...server, requests };
}

/** Serves the repositories below `root` through `git daemon`. */
export async function startGitDaemon(root) {
  const port = await freePort();
  const program = join(execFileSync("git", ["--exec-path"]).toString().trim(), "git-daemon");
  const args = ["--listen=127.0.0.1", `--port=${port}`, "--export-all", `--base-path=${root}`];
  const child = spawn(program, args, { env, stdio: "ignore" });
  process.on("exit", () => child.kill());
  await untilListening(port, child);
  return {
    url: `git://127.0.0.1:${port}/`,
    async close() {
      if (child.kill()) await once(child, "exit");
    },
  };
}
