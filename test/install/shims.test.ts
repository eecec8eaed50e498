// The shims for sh and PowerShell, run here. test/platforms/windows.ts runs the one for cmd.exe.
import assert from "node:assert/strict";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { shimsOf, targetOfShim } from "../../src/install/apply/shims.ts";
import { findPowerShell } from "../platforms/programs.ts";
import { run } from "../support/child.ts";
import { tempFolder } from "../support/folders.ts";
import { requireTool } from "../support/tools.ts";
import { readFileSync } from "node:fs";

const ECHO =
  `console.log(JSON.stringify([process.env.MODE, ...process.execArgv, ...process.argv.slice(2)]));
process.exitCode = 7;`;
const ODD = "$(echo x)`echo y`;\u201d$HOME";

const SHELLS = [
  { name: "sh", words: ["sh"], ending: "" },
  { name: "PowerShell", words: [findPowerShell(), "-NoProfile", "-File"], ending: ".ps1" },
];
const COMMANDS = [
  ["cli", "#!/usr/bin/env node", [null]],
  ["cli", "#! /opt/gone/node --no-warnings", [null, "--no-warnings"]],
  ["cli.js", "// No interpreter is named", [null]],
  [`${ODD}.js`, `#!/usr/bin/env -S MODE='${ODD}' node '--title=${ODD}'`, [ODD, `--title=${ODD}`]],
];

function runShim({ words, ending }, file, firstLine) {
  const folder = tempFolder({
    ...Object.fromEntries(shimsOf("my app/.bin/tool", `../tool/${file}`, firstLine)),
    [`my app/tool/${file}`]: ECHO,
  });
  const quiet = { POWERSHELL_TELEMETRY_OPTOUT: "1", POWERSHELL_UPDATECHECK: "Off" };
  const env = { ...process.env, ...quiet, HOME: folder };
  return run([...words, join(folder, `my app/.bin/tool${ending}`), "two words"], { env });
}

for (const shell of SHELLS) {
  const skip = !shell.words[0] && "needs PowerShell, which `npm run test:platforms` installs";
  test(`a shim for ${shell.name} passes on arguments and the exit code`, { skip }, async () => {
    await Promise.all(COMMANDS.map(async ([file, firstLine, expected]) => {
      const { status, stdout, stderr } = await runShim(shell, file, firstLine);
      assert.deepEqual(
        [status, stdout.trim()],
        [7, JSON.stringify([...expected, "two words"])],
        stderr,
      );
    }));
    assert.notEqual((await runShim(shell, "cli", "#!/usr/bin/env no-such-program")).status, 0);
  });
}

test("the target is read from our shims and from npm's", async () => {
  const folder = tempFolder({ "@s/a/cli.js": "#!/usr/bin/env node\n" });
  await requireTool("cmd-shim")(join(folder, "@s/a/cli.js"), join(folder, ".bin/a"));
  for (const [path, ours] of shimsOf(".bin/a", "../@s/a/cli.js", "#!/usr/bin/env node")) {
    assert.equal(targetOfShim(ours), "../@s/a/cli.js");
    assert.equal(targetOfShim(readFileSync(join(folder, path), "utf8")), "../@s/a/cli.js");
  }
});
