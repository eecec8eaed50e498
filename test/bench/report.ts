import { cpus, totalmem, type } from "node:os";

export const megabytes = (bytes) => `${(bytes / 1e6).toFixed()} MB`;

export const duration = (ms) => ms < 1000 ? `${ms.toFixed()} ms` : `${(ms / 1000).toFixed(2)} s`;
const figures = ({ ms, bytes }) => `${duration(ms)}, ${megabytes(bytes)}`;

function table(title, head, rows) {
  const lines = [head, head.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`);
  return rows.length > 0 ? [`### ${title}`, lines.join("\n")] : [];
}

/** Collects the results, and gives them as Markdown. `versions` maps a runtime to its full name. */
export function createReport(versions) {
  const speeds = new Map([...versions.keys()].map((runtime) => [runtime, []]));
  const installers = [];
  const bounds = [];
  const charted = [];
  return {
    /** The cases for chart.ts. */
    charted,

    /** Sets lading against the fastest of `peers` on each runtime, and against each of `others`. */
    speed({ title, ours = "lading", peers = [], others = [], isCharted }, delay, sides) {
      const start = [title, delay === undefined ? "" : `${delay} ms`];
      const ladings = sides.filter(({ name }) => name === ours);
      const ratio = (peer, lading) =>
        `${(peer.ms / lading.ms).toFixed(peer.ms < lading.ms ? 2 : 1)}x`;
      for (const lading of ladings) {
        const [peer] = sides
          .filter(({ name, runtime = lading.runtime }) =>
            peers.includes(name) && runtime === lading.runtime
          )
          .sort((a, b) => a.ms - b.ms);
        const beside = peer ? [peer.name, figures(peer), ratio(peer, lading)] : ["", "", ""];
        speeds.get(lading.runtime).push([...start, figures(lading), ...beside]);
      }
      if (isCharted && !delay) {
        const bars = [
          ...ladings.map(({ runtime, ms }) => ({
            label: `lading, ${versions.get(runtime)}`,
            ms,
            isOurs: true,
          })),
          ...sides.filter(({ name }) => others.includes(name)).map(({ name, ms }) => ({
            label: name,
            ms,
          })),
        ];
        charted.push({ title, bars });
      }
      for (const other of sides.filter(({ name }) => others.includes(name))) {
        installers.push([
          ...start,
          other.name,
          figures(other),
          ...ladings.map((lading) => ratio(other, lading)),
        ]);
      }
    },

    /** `cells` pairs a runtime with its figure. */
    bound: (title, bound, cells) => bounds.push([title, bound, new Map(cells)]),

    toString() {
      const names = [...versions.values()];
      const columns = [...new Set(bounds.flatMap(([, , cells]) => [...cells.keys()]))];
      return [
        `${cpus().length} cores of ${cpus()[0].model}, ${
          (totalmem() / 2 ** 30).toFixed()
        } GiB, ${type()}.`,
        ...[...speeds].flatMap(([runtime, rows]) =>
          table(versions.get(runtime), [
            "Work",
            "Delay",
            "lading",
            "Peer",
            "Peer's figures",
            "Ratio",
          ], rows)
        ),
        ...table(
          "Other installers",
          ["Work", "Delay", "Installer", "Its figures", ...names.map((name) => `Ratio, ${name}`)],
          installers,
        ),
        ...table(
          "Memory and growth",
          ["Work", "Bound", ...columns.map((runtime) => versions.get(runtime) ?? runtime)],
          bounds.map((
            [title, bound, cells],
          ) => [title, bound, ...columns.map((runtime) => cells.get(runtime) ?? "")]),
        ),
      ].join("\n\n");
    },
  };
}
