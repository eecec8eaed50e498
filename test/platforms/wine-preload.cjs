// What Wine 8 lacks, for each Node that runs under it.
const fs = require("node:fs");
const process = require("node:process");

// Wine refuses this socket option, and the connection with it.
process.binding("tcp_wrap").TCP.prototype.setKeepAlive = () => 0;

// Wine makes no links. As on Windows without Developer Mode, a symbolic link is refused here. A
// junction becomes a file that holds its absolute target, and that nothing can be read through.
const MARK = "junction to ";
const { lstatSync } = fs;

fs.symlinkSync = (target, path, type) => {
  if (type !== "junction") {
    throw Object.assign(new Error("EPERM: operation not permitted, symlink"), { code: "EPERM" });
  }
  fs.writeFileSync(path, `${MARK}${target}\\`, { flag: "wx" });
};

fs.readlinkSync = (path) => fs.readFileSync(path, "utf8").slice(MARK.length);

fs.lstatSync = (path, options) => {
  const status = lstatSync(path, options);
  const isJunction = status?.isFile() && status.size < 300 &&
    fs.readFileSync(path, "utf8").startsWith(MARK);
  if (!isJunction) return status;
  return Object.assign(status, { isFile: () => false, isSymbolicLink: () => true });
};
