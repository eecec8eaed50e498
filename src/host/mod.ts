// The library's only way to the host. The "browser" field of package.json has a web bundler put
// absent.ts in this file's place, so each name here needs its twin there.
export { hasHost, host, isPermitted, readEnv } from "./environment/builtins.ts";
export { cacheFolder } from "./environment/cache-folder.ts";
export { machineTrait, nodeVersion } from "./environment/machine.ts";
export { currentFolder, homeFolder, isWindows } from "./environment/paths.ts";
export { hasProxyVariable, proxyVariable } from "./environment/proxy-variables.ts";
export { readFile, saveFile } from "./disk/file.ts";
export { openUnpackedCache } from "./disk/import-method.ts";
export { resolvePath } from "./disk/fs.ts";
export {
  absolutePath,
  builtinFile,
  defaultPrefix,
  exists,
  listVariables,
  projectFolder,
  readIfThere,
  withFoldersAbove,
} from "./disk/npm-files.ts";
export { lockedProjectFolder } from "./disk/locked-project.ts";
export { listFolder, loadFile, realFolder } from "./disk/read-folder.ts";
export { saveTarball } from "./disk/save-tarball.ts";
export { diskCache, diskStorage, folderOfStorage } from "./disk/storage.ts";
export { recoverJobsBeside } from "./disk/work-folder.ts";
export { createSockets } from "./network/sockets.ts";
export { askNpmForRegistry } from "./process/default-registry.ts";
export { loginsFor } from "./process/git-login.ts";
export { gitRemote } from "./process/git-remote.ts";
export { withPrepared } from "./process/prepare.ts";
export { runScript } from "./process/scripts.ts";
export type { Remote } from "./process/git-remote.ts";
export type { UnpackedCache, UnpackedPackage } from "./disk/unpacked-cache.ts";
