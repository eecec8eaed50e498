// Web APIs only. What a cap on memory must stop, to show that it is one.
const MIB = 2 ** 20;

export const cases = {
  nothing() {},
  hoard({ mebibytes }) {
    const hoard = [];
    while (hoard.length < mebibytes) hoard.push(new Uint8Array(MIB).fill(1));
  },
};
