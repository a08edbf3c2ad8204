import{createRequire as __createRequire}from'node:module';const require=__createRequire(import.meta.url);
import{c as t}from"./chunk-WBORSVOX.js";import{b as o}from"./chunk-YXKKADOQ.js";function r(a){return o(a,{nowMs:Date.now(),env:{},inspectTemplate:t})}export{r as a};
