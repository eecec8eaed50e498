import { startSeaweedfs, whyNoSeaweedfs } from "../../support/seaweedfs.ts";

export async function setup() {
  if (whyNoSeaweedfs) return { data: { skip: whyNoSeaweedfs } };
  const { options, close } = await startSeaweedfs();
  return { data: { options }, close };
}
