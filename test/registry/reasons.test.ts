import assert from "node:assert/strict";
import { test } from "node:test";
import { inspect } from "node:util";
import { packument, tarball } from "../../mod.ts";
import { answer, redirect, startOrigin } from "../support/origin.ts";

const TOKEN = "npm_Zq7Xw2Kv9Jm4Rt6Yb1Nc8Hd3";
const PASSWORD = 'Zq7 "X/w2+é';
const REASON = "blocked by the licence policy";
const alone = { npmrc: false, cache: false, retry: 0 };

async function refusalOf(t, handler, settings = () => ({})) {
  const { url } = await startOrigin(t, handler);
  const options = { ...alone, registry: url, ...settings(url.slice("http:".length)) };
  return await packument("pkg", options).then(assert.fail, (error) => error);
}

const withToken = (prefix) => ({ [`${prefix}:_authToken`]: TOKEN });

const BODIES = {
  "error": JSON.stringify({ error: REASON }),
  "message, after a bare error": JSON.stringify({ error: "Forbidden", message: REASON }),
  "a list of errors": JSON.stringify({ errors: [{ status: 403, message: REASON }] }, null, 2),
  "reason": JSON.stringify({ error: "forbidden", reason: REASON }),
  "a string with escapes": JSON.stringify({ error: `"pkg" is\n${REASON}` }),
  "a late field": JSON.stringify({ trace: "x".repeat(5000), detail: REASON }),
  "plain text": `${REASON}\n`,
  "XML": `<?xml version="1.0"?><Error><Code>Denied</Code><Message>${REASON}</Message></Error>`,
  "a page's title": `<html><head><title>${REASON}</title></head></html>`,
};
for (const [form, body] of Object.entries(BODIES)) {
  test(`a reason given as ${form} is shown, with a token or without`, async (t) => {
    for (const settings of [withToken, undefined]) {
      const { code, message } = await refusalOf(t, answer(403, body), settings);
      assert.equal(code, "E403");
      assert.ok(message.includes(REASON), message);
    }
  });
}

test("a body that is no reason is not shown", async (t) => {
  for (const body of ["", "{}", "<html><body>x</body></html>", Uint8Array.of(0xff, 0xfe, 0)]) {
    assert.match((await refusalOf(t, answer(403, body))).message, /answered 403: /);
  }
});

const base64 = (text) => btoa(String.fromCharCode(...new TextEncoder().encode(text)));
const withPassword = (prefix) => ({
  [`${prefix}:username`]: "me",
  [`${prefix}:_password`]: base64(PASSWORD),
});
const ECHOES = {
  "the header": [withToken, `Bearer ${TOKEN}`],
  "the token": [withToken, TOKEN],
  "the token's start": [withToken, `${TOKEN.slice(0, 12)}...`],
  "the token in capitals": [withToken, TOKEN.toUpperCase()],
  "the token in base64": [withToken, base64(TOKEN)],
  "the token where the message is cut": [withToken, `${"x".repeat(160)} ${TOKEN}`],
  "the password": [withPassword, `me:${PASSWORD}`],
  "the password as in a URL": [withPassword, encodeURIComponent(PASSWORD)],
  "the password as in an npmrc": [withPassword, base64(PASSWORD)],
  "the pair in base64": [withPassword, base64(`me:${PASSWORD}`)],
  "a short password": [
    (prefix) => ({ registry: `http:${prefix.replace("//", "//me:Zq7@")}` }),
    "Zq7",
  ],
  "a header of the caller's": [() => ({ headers: { "private-token": TOKEN } }), TOKEN],
  "one cookie of several": [() => ({ headers: { cookie: "a=b; id=Zq7Xw" } }), "Zq7Xw"],
};
for (const [what, [settings, echo]] of Object.entries(ECHOES)) {
  test(`a reason that repeats ${what} is shown without it`, async (t) => {
    const body = JSON.stringify({ error: `${REASON}: ${echo}` });
    const error = await refusalOf(t, answer(403, body), settings);
    assert.match(error.message, new RegExp(`"${REASON}: (Bearer |x+ )?[*:.]+"`));
    assert.doesNotMatch(inspect(error), /Zq7/i);
  });
}

test("a short secret does not take letters out of other words", async (t) => {
  const settings = (prefix) => ({ [`${prefix}:_authToken`]: "t" });
  const { message } = await refusalOf(t, answer(403, `t: ${REASON}`), settings);
  assert.ok(message.includes(`"***: ${REASON}"`), message);
});

test("the signature of a link that a redirect gave is not shown", async (t) => {
  const body = `${REASON}: ${TOKEN}`;
  const { url } = await startOrigin(t, redirect(`/signed?sig=${TOKEN}`), answer(403, body));
  await assert.rejects(tarball(`${url}a.tgz`, alone), {
    message: new RegExp(`"${REASON}: \\*+"`),
  });
});

test("a proxy's password is not shown", async (t) => {
  const { url } = await startOrigin(t, (response, { headers }) => {
    answer(403, `${REASON}: ${headers["proxy-authorization"]}`)(response);
  });
  const proxy = url.replace("//", `//me:${TOKEN}@`);
  await assert.rejects(packument("pkg", { ...alone, registry: url, proxy, noProxy: "none" }), {
    message: new RegExp(`"${REASON}: Basic \\*+"`),
  });
});

test("a git server's reason is shown without the password", async (t) => {
  const text = `${REASON}: ${TOKEN}`;
  const packet = `${(text.length + 8).toString(16).padStart(4, "0")}ERR ${text}`;
  for (const handler of [answer(403, text), answer(200, packet)]) {
    const { url } = await startOrigin(t, handler);
    const spec = `git+${url.replace("//", `//me:${TOKEN}@`)}repo.git`;
    await assert.rejects(tarball(spec, { ...alone, fetch }), {
      message: new RegExp(`"${REASON}: \\*+"`),
    });
  }
});
