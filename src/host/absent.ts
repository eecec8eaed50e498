// What a web bundle has in place of mod.ts: the same answers that the real functions give where
// there is no host, without their code.
import type * as Host from "./mod.ts";
import { NEEDS_DISK, NEEDS_NPM_FILES, NEEDS_SCRIPTS, unavailable } from "./unavailable.ts";

const no = (): false => false;
const nothing = (): undefined => undefined;

function refuse(need: string): never {
  throw unavailable(need);
}

const needsDisk = (): never => refuse(NEEDS_DISK);
const needsNpmFiles = (): never => refuse(NEEDS_NPM_FILES);
const needsScripts = (): never => refuse(NEEDS_SCRIPTS);
const needsProcess = (): never => refuse("This needs Node, Deno or Bun.");

export const host: typeof Host.host = refuse;
export const hasHost: typeof Host.hasHost = no;
export const isPermitted: typeof Host.isPermitted = no;
export const isWindows: typeof Host.isWindows = no;
export const hasProxyVariable: typeof Host.hasProxyVariable = no;
export const exists: typeof Host.exists = no;

export const readEnv: typeof Host.readEnv = nothing;
export const cacheFolder: typeof Host.cacheFolder = nothing;
export const machineTrait: typeof Host.machineTrait = nothing;
export const nodeVersion: typeof Host.nodeVersion = nothing;
export const currentFolder: typeof Host.currentFolder = nothing;
export const homeFolder: typeof Host.homeFolder = nothing;
export const proxyVariable: typeof Host.proxyVariable = nothing;
export const listVariables: typeof Host.listVariables = nothing;
export const folderOfStorage: typeof Host.folderOfStorage = nothing;
export const readIfThere: typeof Host.readIfThere = nothing;

export const readFile: typeof Host.readFile = needsDisk;
export const saveFile: typeof Host.saveFile = needsDisk;
export const resolvePath: typeof Host.resolvePath = needsDisk;
export const listFolder: typeof Host.listFolder = needsDisk;
export const loadFile: typeof Host.loadFile = needsDisk;
export const realFolder: typeof Host.realFolder = needsDisk;
export const saveTarball: typeof Host.saveTarball = needsDisk;
export const diskCache: typeof Host.diskCache = needsDisk;
export const diskStorage: typeof Host.diskStorage = needsDisk;
export const openUnpackedCache: typeof Host.openUnpackedCache = needsDisk;
export const recoverJobsBeside: typeof Host.recoverJobsBeside = needsDisk;

export const absolutePath: typeof Host.absolutePath = needsNpmFiles;
export const builtinFile: typeof Host.builtinFile = needsNpmFiles;
export const defaultPrefix: typeof Host.defaultPrefix = needsNpmFiles;
export const lockedProjectFolder: typeof Host.lockedProjectFolder = needsNpmFiles;
export const withFoldersAbove: typeof Host.withFoldersAbove = needsNpmFiles;
export const projectFolder: typeof Host.projectFolder = needsNpmFiles;

export const runScript: typeof Host.runScript = needsScripts;
export const withPrepared: typeof Host.withPrepared = needsScripts;
export const createSockets: typeof Host.createSockets = needsProcess;
export const askNpmForRegistry: typeof Host.askNpmForRegistry = needsProcess;
export const loginsFor: typeof Host.loginsFor = needsProcess;
export const gitRemote: typeof Host.gitRemote = needsProcess;
