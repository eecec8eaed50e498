import { LadingError } from "../base/errors.ts";
import { quote } from "../base/printable.ts";

const DEVICE = /^(?:con|prn|aux|nul|conin\$|conout\$|(?:com|lpt)[\d¹²³]) *(?:\.|$)/i;
// Windows drops a final dot or space, so "a." would overwrite "a", and ".. " would go up.
// deno-lint-ignore no-control-regex
const FORBIDDEN = /[<>:"|?*\x00-\x1f]|[. ]$/g;

/**
 * The names of a clean path as Windows can store them. A forbidden character moves to the private
 * range at U+F000, as npm, Cygwin and WSL have it.
 * @throws {LadingError} `EUNSAFEPATH` for the name of a device, such as `nul.js`.
 */
export function windowsNames(path: string): string[] {
  return path.split(/[/\\]/).filter((name) => name !== "" && name !== ".").map((name) => {
    if (!DEVICE.test(name)) {
      return name.replace(FORBIDDEN, (char) => String.fromCharCode(0xf000 + char.charCodeAt(0)));
    }
    const message = `The path ${quote(path)} names a device on Windows; leave it out with filter`;
    throw new LadingError("EUNSAFEPATH", message, { path });
  });
}

/** The name that `windowsNames` stores as this one. */
export function fromWindowsName(stored: string): string {
  const name = stored.replace(
    /[\uf001-\uf07c]/g,
    (char) => String.fromCharCode(char.charCodeAt(0) - 0xf000),
  );
  const isMoved = name !== stored && !/^\.\.?$|[/\\]/.test(name) && !DEVICE.test(name);
  return isMoved && windowsNames(name)[0] === stored ? name : stored;
}
