import{createRequire as __createRequire}from'node:module';const require=__createRequire(import.meta.url);
import{a}from"./chunk-RBZP54LK.js";import{h as o}from"./chunk-HPNDYTRW.js";import{c as r}from"./chunk-WBORSVOX.js";function p(t,e={}){return o(a(t),{root:t,nowMs:Date.now(),env:process.env,inspectTemplate:r,...e})}export{p as a};
