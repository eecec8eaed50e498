import type { FileChanges } from "../report.ts";

export const CHANGE_KINDS = ["modified", "added", "deleted"] as const;

export function noChanges(): FileChanges {
  return { modified: [], added: [], deleted: [] };
}

export function countChanges(changes: FileChanges): number {
  return CHANGE_KINDS.reduce((sum, kind) => sum + changes[kind].length, 0);
}
