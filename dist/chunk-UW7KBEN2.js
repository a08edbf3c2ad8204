import{createRequire as __createRequire}from'node:module';const require=__createRequire(import.meta.url);
import{h as o}from"./chunk-HPNDYTRW.js";import{c as t}from"./chunk-WBORSVOX.js";function r(a){return o(a,{nowMs:Date.now(),env:{},inspectTemplate:t})}export{r as a};
