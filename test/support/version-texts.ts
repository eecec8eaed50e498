// Generated versions and ranges, from a seeded source. Small numbers make them meet often.

const LABELS = [
  "0",
  "1",
  "10",
  "a",
  "alpha",
  "alpha.1",
  "beta.2",
  "rc.1",
  "rc.10",
  "x",
  "a-b",
  "1a",
];

export function someVersion(random) {
  const label = random.chance(0.3) ? `-${random.pick(LABELS)}` : "";
  return `${random.some(3, 3, () => random.pick([0, 0, 1, 1, 2, 3, 10])).join(".")}${label}`;
}

/** A version as people and old registries write it, valid or not. */
export function someVersionText(random) {
  const version = someVersion(random);
  return random.pick([
    () => version,
    () => version,
    () => random.pick(["v", "=", "=v", " ", "v ", "V", "0"]) + version,
    () => version + random.pick(["+build", "+1.a-b", " ", "+", "-", ".4", "rc7", "-01", "_"]),
    () => version.replace(".", random.pick([".0", "", "..", ".9007199254740993"])),
  ])();
}

function somePattern(random) {
  if (random.chance(0.5)) return someVersion(random) + (random.chance(0.05) ? "+b.1" : "");
  const parts = random.some(1, 3, () => random.pick([0, 1, 1, 2, 3, "x", "*", "X"]));
  return (random.chance(0.05) ? "v" : "") + parts.join(".");
}

export function someRange(random) {
  const operators = ["", "", "^", "^", "~", "~>", ">", ">=", "<", "<=", "="];
  const term = () => random.pick(operators) + (random.chance(0.1) ? " " : "") + somePattern(random);
  const alternative = () => {
    if (random.chance(0.15)) return `${somePattern(random)} - ${somePattern(random)}`;
    const terms = random.some(random.chance(0.03) ? 0 : 1, 2, term);
    if (random.chance(0.03)) terms.push(random.pick(["junk", "1.2.3.4", "01.2.3", "^1.2.3beta"]));
    return terms.join(random.pick([" ", " ", "  ", "\t"]));
  };
  return random.some(1, random.pick([1, 1, 3]), alternative).join(random.pick([" || ", "||"]));
}
