import { tempFolder } from "../../support/folders.ts";

export const setup = () => ({ data: { folder: tempFolder() } });
