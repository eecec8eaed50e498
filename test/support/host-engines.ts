// Preloaded, this gives a test's process the command's engines.
import { useHostEngines } from "../../src/cli/engines.ts";

useHostEngines(new AbortController().signal);
