import{createRequire as __createRequire}from'node:module';const require=__createRequire(import.meta.url);
import{a}from"./chunk-RBZP54LK.js";import{c as r}from"./chunk-HCD5QGEV.js";import{v as o}from"./chunk-H2LDCSBM.js";function p(t,e={}){return o(a(t),{root:t,nowMs:Date.now(),env:process.env,inspectTemplate:r,...e})}export{p as a};
