import{createRequire as __createRequire}from'node:module';const require=__createRequire(import.meta.url);
import{a,b,c}from"./chunk-H7YWELFQ.js";import"./chunk-PQ7M7EY4.js";export{b as XMLBuilder,a as XMLParser,c as XMLValidator};
