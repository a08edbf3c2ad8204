import{createRequire as __createRequire}from'node:module';const require=__createRequire(import.meta.url);
import{fileURLToPath as e}from"node:url";var r=import.meta.url.endsWith(".js"),t=(s,o)=>e(new URL(r?s:o,import.meta.url)),i=t("./python/serve.py","../sdk/python/serve.py"),p=t("./task-host.js","../../dist/task-host.js");export{i as a,p as b};
