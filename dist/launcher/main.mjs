import { readdirSync, readFileSync, rmdirSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
const folder = import.meta.dirname;
const actionPath = readFileSync(join(folder, "action-path"), "utf8");
rmSync(folder, { recursive: true });
if (readdirSync(dirname(folder)).length === 0) rmdirSync(dirname(folder));
process.argv[1] = join(actionPath, "dist/action.js");
await import(pathToFileURL(process.argv[1]).href);
